// A run is a specification of chains, and the sums that they give. This is the one place that knows
// of memory, batches and checkpoints. A method says what to do with one batch of chains.
#pragma once

#include <deque>

#include "host/run/pacer.hpp"

namespace orbitmc {

/// Gives the first states of some chains: one for each, one for all, or none for the empty state.
/// Stored chains need none, so any work of making them is left until this is called.
using Starts = std::function<State(const ChainRange& range)>;

inline Starts starts_at(State states) {
  return [own = std::move(states)](const ChainRange& /*range*/) { return own; };
}

/// For several runs that begin at the same states. All must ask for the same chains.
inline Starts made_once(Starts starts) {
  return [make = std::move(starts), made = std::make_shared<State>()](const ChainRange& range) {
    if (made->empty()) *made = make(range);
    return *made;
  };
}

enum class Batching {
  kAsNeeded,  ///< Chains that do not all fit in memory run one batch after another.
  kNever,     ///< They are refused.
  kIfItFits,  ///< The run is left out.
};

struct RunSpec {
  std::string activity;  ///< A progress bar shows this.
  Load load;
  /// The steps are a limit, of which about this share is taken. It is what a GPU could gain on.
  double likely_share = 1;
  uint32_t replica_chains = kernels::kColumnChains;
  /// Without these, the run gets streams of its own.
  std::optional<kernels::StreamFamily> streams = {};
  uint64_t first_chain = 0;
  /// Only chains whose draws are kept make orbit moves. Others are read or recorded.
  bool keeps_draws = false;
  bool coupled = false;
  /// A batch makes so many sets of chains, each tallied by so many classes of points.
  double sets = 1, classes = 0;
  std::function<Footprint(double chains)> more_memory = {};
  Batching batching = Batching::kAsNeeded;
  uint64_t most_at_once = UINT64_MAX;
  double seconds = INFINITY;
  /// It is of no use unless whole, so it goes on past a time limit. An interruption still ends it.
  bool must_finish = false;
  /// A checkpoint can take it at any step. If not, it has it as at the last Batch::mark, or not at
  /// all.
  bool is_resumable = true;
  bool counts_updates = true;  ///< Starts are made again on resuming, so their runs do not count.
};

class Run;

/// Some consecutive chains of a run. It must be told of all its variables before the first step.
class Batch {
 public:
  /// Makes a set of chains, which are `offset` further on than the range. They begin at the starts,
  /// unless they are resumed.
  Pacer& start(const Starts& starts = {}, uint64_t offset = 0);
  /// Makes these variables part of the run under way, and restores them if it is resumed.
  void track(Checkpoint::Transfer transfer);
  /// A run that is not resumable at every step can go on from here.
  void mark();
  [[nodiscard]] bool is_last() const { return range.first + range.count == end_; }

  const ChainRange range;
  const bool is_resumed;
  Progress& progress;

 private:
  friend class Run;
  Batch(Run& run, Path& path, const RunSpec& spec, const ChainRange& own, Progress& shown,
        bool resumes);

  Run& run_;
  Path& path_;
  const RunSpec& spec_;
  uint64_t end_;
  std::deque<Pacer> sets_;
  std::vector<Checkpoint::Transfer> tracked_;
};

class Run {
 public:
  /// Returns false to end the run, as when time has run out.
  using Method = std::function<bool(Batch&)>;

  /// A checkpoint keeps it under its name, unless that is empty. A run that is made within a batch
  /// of another has none.
  explicit Run(Context& context, const std::string& name = "");
  /// The plan is stored with the run. If the run is stored already, its plan replaces this one.
  template <class Plan>
  Run(Context& context, const std::string& name, Plan& plan) : Run(context, name) {
    adopt([&plan](Archive& archive) { archive("plan", plan); });
  }

  /// Calls the method on each batch, which adds to the sums. Returns whether the run is whole.
  template <class Sums>
  bool go(Path& path, const RunSpec& spec, Sums& sums, const Method& method) {
    return run_batches(path, spec, transfer_of(sums), method);
  }
  bool go(Path& path, const RunSpec& spec, const Method& method) {
    return run_batches(
        path, spec, [](Archive& /*archive*/) {}, method);
  }

  /// For a run that is made of others. Unless it is stored, `make` fills the sums, and says whether
  /// they are whole.
  template <class Sums>
  bool compose(Sums& sums, const std::function<bool()>& make) {
    return once(transfer_of(sums), make);
  }

  /// Whether another release stored that run. Today's policy may not ask for it, so it is taken
  /// unasked.
  static bool is_inherited(const Context& context, const std::string& name);
  /// Whether the checkpoint has any of its work.
  static bool has_begun(const Context& context, const std::string& name);

 private:
  friend class Batch;

  template <class Sums>
  static Checkpoint::Transfer transfer_of(Sums& sums) {
    return [&sums](Archive& archive) { archive("result", sums); };
  }

  void adopt(Checkpoint::Transfer plan);
  bool once(const Checkpoint::Transfer& sums, const std::function<bool()>& make);
  bool run_batches(Path& path, const RunSpec& spec, const Checkpoint::Transfer& sums,
                   const Method& method);
  bool take_batches(Path& path, const RunSpec& spec, const Checkpoint::Transfer& sums,
                    const Method& method);
  /// The plan, the stage that the run has reached, and then `rest`.
  void save(const Checkpoint::Transfer& rest);
  void transfer_counts(Archive& archive);

  enum Stage : uint8_t { kPlanned, kUnderWay, kFinished };

  Context& context_;
  Checkpoint& checkpoint_;
  std::string record_;  ///< This is empty unless the run is stored.
  Counts before_;
  uint8_t stage_ = kPlanned;
  bool is_inherited_ = false;
  Checkpoint::Transfer plan_ = [](Archive& /*archive*/) {};
  std::function<void(std::span<const Checkpoint::Transfer> of_batch)> save_under_way_;
};

/// Where those starts are after all the steps of the spec, in one batch that is neither stored nor
/// counted.
State advanced_starts(Path& path, RunSpec spec, const Starts& starts = {});

}  // namespace orbitmc
