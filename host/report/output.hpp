// An output file is replaced whole or not at all.
#pragma once

#include <filesystem>
#include <functional>
#include <span>
#include <string>
#include <string_view>

namespace orbitmc {

/// Buffers writes to a descriptor that stays the caller's. A failure throws, naming `name`.
class Writer {
 public:
  /// The writer calls `poll` between large writes, and that may throw.
  Writer(int descriptor, std::string name, std::function<void()> poll = {})
      : descriptor_(descriptor), name_(std::move(name)), poll_(std::move(poll)) {}

  void write(std::string_view bytes) {
    buffer_ += bytes;
    if (buffer_.size() >= kBufferBytes && descriptor_ >= 0) flush();
  }
  void flush();
  /// All that was written, if there is no descriptor.
  std::string take() { return std::move(buffer_); }

 private:
  static constexpr size_t kBufferBytes = 1 << 20;

  int descriptor_;
  std::string name_, buffer_;
  std::function<void()> poll_;
};

/// A file that is replaced whole or not at all: it is written under another name, then renamed.
class OutputFile {
 public:
  /// Throws InputError at once if the path cannot be written. Leaves nothing on disk.
  explicit OutputFile(std::string path);
  OutputFile(const OutputFile&) = delete;
  OutputFile& operator=(const OutputFile&) = delete;
  ~OutputFile();

  [[nodiscard]] const std::string& path() const { return path_; }
  /// The path with its links resolved.
  [[nodiscard]] const std::filesystem::path& target() const { return target_; }
  [[nodiscard]] bool in_place() const { return in_place_; }
  /// Returns the extension in lower case, with the dot.
  [[nodiscard]] std::string extension() const;
  /// Where to keep data that this file will be made from.
  [[nodiscard]] std::filesystem::path scratch_directory() const;

  void write(const std::function<void(Writer&)>& content, const std::function<void()>& poll);
  /// Puts what was written in the file's place.
  void commit();

 private:
  int create_draft();

  std::string path_;
  std::filesystem::path target_;
  std::string draft_;
  bool in_place_ = false;  ///< The target is a pipe or a device, which cannot be renamed over.
};

/// Closes a file descriptor.
class Descriptor {
 public:
  explicit Descriptor(int number) : number_(number) {}
  Descriptor(const Descriptor&) = delete;
  Descriptor& operator=(const Descriptor&) = delete;
  ~Descriptor();

  [[nodiscard]] int get() const { return number_; }

 private:
  int number_;
};

/// Fills `bytes` from that offset, and returns how many the file had. One system call reads at most
/// 2 GiB. A failure throws, naming `name`.
size_t read_at(int descriptor, uint64_t offset, std::span<char> bytes, const std::string& name);

/// Whether the file begins with these bytes, by which this program marks its own files.
bool has_mark(int descriptor, std::string_view mark, const std::string& name);

/// Throws for the failure in errno.
[[noreturn]] void fail_to_write(const std::string& name);

}  // namespace orbitmc
