// The link between a long computation and the world outside it: the clock, progress, the wish to
// stop, and the moments at which a checkpoint is saved.
#pragma once

#include <atomic>
#include <chrono>
#include <cmath>
#include <exception>
#include <functional>
#include <stdexcept>
#include <string>

#include "host/checkpoint/checkpoint.hpp"
#include "host/runtime/world.hpp"

namespace orbitmc {

class Stopwatch {
 public:
  [[nodiscard]] double seconds() const {
    return std::chrono::duration<double>(std::chrono::steady_clock::now() - start_).count();
  }

 private:
  std::chrono::steady_clock::time_point start_ = std::chrono::steady_clock::now();
};

struct Interrupted : std::exception {
  [[nodiscard]] const char* what() const noexcept override { return "interrupted"; }
};

/// Work has run past its deadline, in a phase that has nothing to give until it ends.
struct OutOfTime : std::runtime_error {
  using std::runtime_error::runtime_error;
};

/// How long work hears from its caller, and reports back. The base class stays silent.
///
/// Ranks must decide alike, so the time and the wish to stop change only at `agree`.
class Monitor {
 public:
  explicit Monitor(double max_seconds = INFINITY, World* world = nullptr)
      : max_seconds_(max_seconds), world_(world) {}
  virtual ~Monitor() = default;

  /// Whether the user has asked to stop. Called many times a second, from any thread.
  virtual bool asked_to_stop() { return false; }
  /// Starts a phase; `progress` then runs from 0 to 1.
  void begin(std::string_view phase) { show(phase_ = phase); }
  virtual void progress(double /*fraction*/) {}
  /// From here on results are being saved, which only a second request should stop.
  void begin_saving() {
    deadline_ = INFINITY;
    on_saving();
  }

  /// Sets the one deadline of all later work, a little after the time limit. Reading the model
  /// comes before it, since nothing can be given without that.
  void start_deadline();
  /// Runs work that the result can do without, and returns false if it was given up for taking more
  /// than `share` of the time that is left. Ranks could not give up together, and so never do.
  bool attempt(double share, const std::function<void()>& work);

  /// Throws OutOfTime past the deadline. Throws Interrupted if the user has asked to stop: at once
  /// before any chain has run, and later only if giving what there is has taken too long.
  void poll();
  std::function<void()> poller() {
    return [this] { poll(); };
  }

  void agree();
  [[nodiscard]] double seconds() const { return seconds_; }
  [[nodiscard]] double wall_seconds() const { return watch_.seconds(); }
  /// Whether work should be sized to end in time. With a checkpoint it is not: the limit is then
  /// just a moment to stop at, so that the resumed run is the unbroken one.
  [[nodiscard]] bool has_deadline() const {
    return max_seconds_ < INFINITY && !checkpoint.enabled();
  }
  [[nodiscard]] bool interrupted() const { return interrupted_; }
  /// Whether it is the deadline, and nothing else, that may have ended the run.
  [[nodiscard]] bool sizes_the_run() const { return has_deadline() && !interrupted_; }
  [[nodiscard]] bool out_of_time() const { return interrupted_ || seconds_ >= max_seconds_; }
  [[nodiscard]] double seconds_left() const {
    return out_of_time() ? 0 : has_deadline() ? max_seconds_ - seconds_ : INFINITY;
  }
  /// Whether the deadline has passed on any rank.
  [[nodiscard]] bool overdue() const { return overdue_; }
  /// The refusal of a run whose deadline has passed in that phase.
  static std::string lateness(std::string_view phase);
  [[noreturn]] void give_up() const { throw OutOfTime(lateness(phase_)); }

  /// The warning that `what` was cut short. Asking for one marks the result as partial.
  std::string stopped(const std::string& what);
  [[nodiscard]] bool partial() const { return partial_; }

  World& world() { return world_ != nullptr ? *world_ : alone_; }

  Checkpoint checkpoint;

 protected:
  virtual void show(std::string_view /*phase*/) {}
  virtual void on_saving() {}
  /// The time by which the run has promised to end: its limit and a tenth, or a second, more.
  [[nodiscard]] double promised_end() const { return promised_end_; }

 private:
  Stopwatch watch_;
  std::string phase_;
  std::atomic<double> deadline_ = INFINITY, promised_end_ = INFINITY;
  double max_seconds_, seconds_ = 0;
  bool interrupted_ = false, partial_ = false, agreed_ = false, overdue_ = false;
  std::atomic<double> asked_at_ = INFINITY;
  World* world_;
  World alone_;
};

/// Work of a known amount, which may have a time limit of its own.
class Progress {
 public:
  Progress(Monitor& monitor, std::string_view name, double total, double max_seconds = INFINITY);

  /// Counts work as done. Here a checkpoint may be written after `refresh`, and Interrupted thrown.
  void add(double amount, const std::function<void()>& refresh);
  /// Counts work as left out.
  void skip(double amount) { skipped_ += amount; }

  [[nodiscard]] bool out_of_time() const {
    return !must_finish_ && (monitor_.out_of_time() || elapsed() >= max_seconds_);
  }
  /// Whether, at its pace so far, the rest would not be done in time.
  [[nodiscard]] bool behind() const;
  /// Replaces the time limit by one that runs from now.
  void allow_seconds(double seconds) {
    max_seconds_ = elapsed() + seconds;
    must_finish_ = false;
  }
  /// Work that is of no use unless it is finished calls this.
  void ignore_deadline() { must_finish_ = true; }

  /// So much work took the time so far. Returns how much more the rest of the time would allow.
  [[nodiscard]] double work_in_time(double work) const {
    return max_seconds_ == INFINITY ? INFINITY : work * (max_seconds_ / elapsed() - 1);
  }

  void transfer(Archive& archive) {
    archive("done", done_);
    if (archive.loading()) done_earlier_ = done_;
  }

 private:
  [[nodiscard]] double elapsed() const { return monitor_.seconds() - begun_; }

  Monitor& monitor_;
  double total_, max_seconds_ = 0, begun_ = 0;
  double done_ = 0, skipped_ = 0, done_earlier_ = 0;
  bool must_finish_ = false;
};

}  // namespace orbitmc
