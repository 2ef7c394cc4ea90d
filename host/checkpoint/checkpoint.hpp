// Lets a run go on from where it was stopped. The analysis is run again from its beginning, and
// finds under each name what was stored there:
//
//   a plan gives back a decision, in place of the one that this release's planner would make;
//   a stage that had finished gives its result at once;
//   a frame gives a loop that was under way its variables.
//
// A name is relative to the stage that is running, unless it begins with a slash.
#pragma once

#include <functional>
#include <set>
#include <utility>

#include "host/checkpoint/checkpoint_file.hpp"

namespace orbitmc {

/// One that is default-made stores nothing, and costs nothing.
class Checkpoint {
 public:
  using Transfer = std::function<void(Archive&)>;

  struct Setup {
    std::string name;
    std::vector<std::string> fingerprint;
    std::optional<uint64_t> seed;  ///< Without a seed, the file's is used, or else `drawn_seed`.
    uint64_t drawn_seed;
    double interval;  ///< This many seconds pass between saves.
    std::function<void(const std::string& bytes)> store;
  };

  Checkpoint() = default;
  /// The saved bytes are what the file held, if anything. Throws InputError if they are of another
  /// run.
  Checkpoint(Setup setup, std::string_view saved, const Model& model);

  [[nodiscard]] bool enabled() const { return setup_.store != nullptr; }
  [[nodiscard]] const std::string& name() const { return setup_.name; }
  [[nodiscard]] uint64_t seed() const { return heading_.seed; }
  [[nodiscard]] uint32_t epoch() const { return heading_.epoch; }
  [[nodiscard]] std::optional<uint64_t> resumed_from_step() const { return resumed_from_; }
  void set_step(uint64_t step) { heading_.step = step; }

  /// These counters are saved with every stage and frame, since any of them may change them.
  Transfer shared = [](Archive&) {};

  /// Stores a plan; or if one of that name is stored, replaces it by that, and returns true.
  /// Whatever gives stored work its meaning must pass through here before it is used.
  bool pin_fields(const std::string& name, const Transfer& transfer);
  template <class Plan>
  bool pin(const std::string& name, Plan& plan) {
    return pin_fields(name, [&](Archive& archive) { archive("plan", plan); });
  }

  /// A number, from 1, that no other work of this run has had, in this release or an earlier one.
  uint32_t fresh_round(const std::string& name);

  /// Returns what `work` does, or did in an earlier run.
  template <class Work, class Result = std::invoke_result_t<Work>>
  Result stage(const std::string& name, const Work& work) {
    if (!enabled()) return work();
    Result result{};
    run_stage(
        name, [&] { result = work(); }, [&](Archive& archive) { archive("result", result); });
    return result;
  }

  /// The variables of a loop, while it lives. If the loop was under way, making this restores them.
  /// A frame must lie within a stage, or be the last thing in the run, and has no stage inside it.
  class Frame {
   public:
    /// The variables are fit to save only at a call from `owner`.
    Frame(Checkpoint& checkpoint, const std::string& name, const void* owner, Transfer transfer);
    Frame(const Frame&) = delete;
    Frame& operator=(const Frame&) = delete;
    ~Frame() { checkpoint_.loops_.pop_back(); }

   private:
    Checkpoint& checkpoint_;
  };

  /// While this lives, names are relative to one more.
  class Scope {
   public:
    Scope(Checkpoint& checkpoint, const std::string& name)
        : checkpoint_(checkpoint),
          outer_(std::exchange(checkpoint.scope_, checkpoint.path_of(name) + '/')) {}
    Scope(const Scope&) = delete;
    Scope& operator=(const Scope&) = delete;
    ~Scope() { checkpoint_.scope_ = outer_; }

   private:
    Checkpoint& checkpoint_;
    std::string outer_;
  };

  /// Whether a frame of that name will be restored.
  [[nodiscard]] bool has(const std::string& name) const { return records_.contains(path_of(name)); }

  /// Saves if the interval has passed, or if this is the `last` chance: after it the run will be
  /// cut short, and nothing more is saved.
  void offer(const void* owner, double seconds, bool last);

  /// Throws InputError, naming the file, for a stored run that cannot go on.
  [[noreturn]] void refuse(std::string_view why) const;

 private:
  struct Loop {
    std::string path;
    const void* owner;
    Transfer transfer;
  };

  [[nodiscard]] std::string path_of(const std::string& name) const;
  std::string claim(const std::string& name);
  void run_stage(const std::string& name, const std::function<void()>& work,
                 const Transfer& transfer);
  [[nodiscard]] Transfer with_shared(Transfer transfer) const;
  void load(const Fields& fields, const Transfer& transfer) const;
  void save(const std::string& path, const Transfer& transfer);

  Setup setup_{};
  Heading heading_;
  Records records_;
  std::optional<uint64_t> resumed_from_;
  double saved_at_ = 0;
  bool frozen_ = false;
  std::string scope_;
  std::set<std::string> claimed_;
  std::vector<Loop> loops_;
};

}  // namespace orbitmc
