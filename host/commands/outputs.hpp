// The files that a run writes: its result, its plot and its checkpoint.
#pragma once

#include "host/options/request.hpp"
#include "host/report/file_lock.hpp"
#include "host/report/report.hpp"

namespace orbitmc {

class Outputs {
 public:
  /// Checks the paths at once, so that no run ends in finding that it cannot save.
  Outputs(const Request& request, Monitor& monitor);

  /// Only the first rank writes.
  [[nodiscard]] bool writes() const { return monitor_.world().rank() == 0; }
  /// Null where there is none, or this rank does not write.
  OutputFile* file(const Option& row);

  /// Gives the monitor its checkpoint, which saves every `interval` seconds, and returns the seed.
  /// `fingerprint` is called only if there is a file or another rank to compare with.
  uint64_t open_checkpoint(const std::function<std::vector<std::string>()>& fingerprint,
                           const Model& model, double interval);

  /// Throws InputError if an output would replace one of these files.
  void protect(const std::vector<std::string>& inputs) const;
  /// Saves the checkpoint for the last time, puts the result into its files, and on the first rank
  /// calls `show`. If one of those fails, the others are done before it throws.
  void deliver(const Report& report, const std::function<void()>& show);

  std::vector<std::string>
      remarks;  ///< These are on this machine and these files, and no part of the result.

 private:
  void open(const Option& row);
  void write_file(const Option& row, const Report& report);
  void write_out(const Report& report, OutputFile& out, const std::function<void()>& poll);

  const Request& request_;
  Monitor& monitor_;
  std::map<std::string_view, OutputFile> files_;
  std::optional<FileLock> checkpoint_lock_;
};

}  // namespace orbitmc
