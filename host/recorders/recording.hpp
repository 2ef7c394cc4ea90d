// One recorder for each device's share of some chains.
//
// To record something new, derive a class from Recorder. Its constructor takes a MovedChains, and
// its `take` returns a vector with an equal number of items for each group of chains.
#pragma once

#include "host/chains/chains.hpp"

namespace orbitmc {

template <class OneRecorder>
class Recording {
 public:
  /// The chains must outlive this. The other arguments go to each recorder.
  template <class... Arguments>
  explicit Recording(Chains& chains, const Arguments&... arguments) : chains_(chains) {
    for (size_t index = 0; index < chains.part_count(); ++index)
      parts_.push_back(std::make_unique<OneRecorder>(chains.part(index), arguments...));
  }

  /// Takes a reading after every `thin` steps.
  void record(uint32_t readings, uint32_t thin) {
    chains_.each([&](size_t index) { chains_.part(index).record(*parts_[index], readings, thin); });
  }

  /// Takes at most `most_steps`, and returns their records as [step][replica][field].
  std::vector<double> follow(std::span<const PathStep> steps) {
    return chains_.gather_rows(steps.size(), [&](size_t index) {
      chains_.part(index).follow(*parts_[index], steps);
      return parts_[index]->records(steps.size());
    });
  }

  /// What has been recorded, for each group of chains in turn.
  auto take() {
    return chains_.gather([this](size_t index) { return parts_[index]->take(); });
  }

  void transfer(Archive& archive) {
    auto groups = take();
    const size_t count = groups.size();
    archive("groups", groups);
    Archive::expect(groups.size() == count);
    for (size_t index = 0; index < parts_.size(); ++index)
      parts_[index]->resume(chains_.share_of(index, std::span(std::as_const(groups))));
  }

 private:
  Chains& chains_;
  std::vector<std::unique_ptr<OneRecorder>> parts_;
};

}  // namespace orbitmc
