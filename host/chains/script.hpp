// What chains do for one step or one draw, written down once and then repeated. A device records it
// as a routine, and repeats it with no word from the host, unless a part of it is the host's.
#pragma once

#include <functional>
#include <map>

#include "kernels/device/jobs.hpp"

namespace orbitmc {

class Script {
 public:
  explicit Script(kernels::Device& device) : device_(device) {}

  void add(const kernels::Job& job) { jobs_.push_back(job); }
  void add_on_host(std::function<void()> action) {
    actions_.emplace_back(jobs_.size(), std::move(action));
  }

  /// Without recording, for what is not done again.
  void run() {
    size_t next = 0;
    for (const auto& [place, action] : actions_) {
      while (next < place) device_.run(jobs_[next++]);
      action();
    }
    while (next < jobs_.size()) device_.run(jobs_[next++]);
  }

  void repeat(uint32_t times) {
    if (!actions_.empty()) {
      for (; times != 0; --times) run();
    } else if (times != 0 && !jobs_.empty()) {
      if (!routine_) routine_ = device_.record(jobs_);
      routine_->repeat(times);
    }
  }

 private:
  kernels::Device& device_;
  std::vector<kernels::Job> jobs_;
  /// Each action runs before the job with its index.
  std::vector<std::pair<size_t, std::function<void()>>> actions_;
  std::unique_ptr<kernels::Routine> routine_;
};

/// Variants of a script, each written when it is first asked for.
class Scripts {
 public:
  Script& find(kernels::Device& device, uint32_t variant,
               const std::function<void(Script&)>& write) {
    const auto [entry, is_new] = written_.try_emplace(variant, device);
    if (is_new) write(entry->second);
    return entry->second;
  }

 private:
  std::map<uint32_t, Script> written_;
};

}  // namespace orbitmc
