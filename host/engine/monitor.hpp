#pragma once

#include <algorithm>
#include <chrono>
#include <exception>
#include <functional>
#include <limits>
#include <string>
#include <string_view>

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

/// How long work hears from its caller, and reports back. The base class stays silent.
class Monitor {
 public:
  explicit Monitor(double max_seconds = std::numeric_limits<double>::infinity())
      : max_seconds_(max_seconds) {}
  virtual ~Monitor() = default;

  /// Called many times a second, from any thread. Throws Interrupted to stop the work.
  virtual void poll() {}
  /// Starts a phase; `progress` then runs from 0 to 1.
  virtual void begin(std::string_view /*phase*/) {}
  virtual void progress(double /*fraction*/) {}

  std::function<void()> poller() {
    return [this] { poll(); };
  }

  [[nodiscard]] double seconds() const { return watch_.seconds(); }
  [[nodiscard]] double seconds_left() const { return max_seconds_ - seconds(); }
  [[nodiscard]] bool has_deadline() const {
    return max_seconds_ < std::numeric_limits<double>::infinity();
  }
  /// The warning for work that was cut short: "--max-seconds stopped `what`".
  [[nodiscard]] std::string stopped(const std::string& what) const {
    return "--max-seconds stopped " + what;
  }
  [[nodiscard]] bool out_of_time() const { return seconds_left() <= 0; }

 private:
  Stopwatch watch_;
  double max_seconds_;
};

/// One phase of known length, which may have a time limit of its own.
class Phase {
 public:
  Phase(Monitor& monitor, std::string_view name, double total,
        double max_seconds = std::numeric_limits<double>::infinity())
      : monitor_(monitor),
        total_(total),
        max_seconds_(std::min(max_seconds, monitor.seconds_left())) {
    monitor.begin(name);
  }

  /// Also polls.
  void add(double amount) {
    done_ += amount;
    monitor_.progress(std::max(done_ / total_, watch_.seconds() / max_seconds_));
    monitor_.poll();
  }
  [[nodiscard]] bool out_of_time() const { return watch_.seconds() >= max_seconds_; }
  /// Replaces the time limit by one that runs from now.
  void allow_seconds(double seconds) { max_seconds_ = watch_.seconds() + seconds; }
  /// For work that is of no use unless it is finished.
  void ignore_deadline() { max_seconds_ = std::numeric_limits<double>::infinity(); }

 private:
  Monitor& monitor_;
  Stopwatch watch_;
  double total_, max_seconds_;
  double done_ = 0;
};

}  // namespace orbitmc
