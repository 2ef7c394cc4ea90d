// Keeps a second run off a file that one is using. The lock is the kernel's, and ends with the
// process however that ends. It is held on NAME.lock, since each save replaces the file itself.
#pragma once

#include <optional>

#include "host/report/output.hpp"

namespace orbitmc {

class FileLock {
 public:
  /// Throws InputError if another run holds it.
  explicit FileLock(const OutputFile& file);
  FileLock(const FileLock&) = delete;
  FileLock& operator=(const FileLock&) = delete;
  ~FileLock();

  /// Says why the file could not be locked, as on a file system without locks. It is empty if the
  /// lock is held.
  [[nodiscard]] const std::string& obstacle() const { return obstacle_; }

 private:
  std::string path_, obstacle_;
  std::optional<Descriptor> file_;
  bool is_ours_ = false;
};

}  // namespace orbitmc
