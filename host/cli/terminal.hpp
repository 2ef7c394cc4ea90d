// How a run looks and stops in a terminal: a progress bar, and signals.
#pragma once

#include <condition_variable>
#include <mutex>
#include <string>
#include <thread>

#include "host/runtime/monitor.hpp"

namespace orbitmc::cli {

/// Makes SIGINT, SIGTERM and SIGUSR1 ask the program to stop, and a closed pipe an ordinary error.
void handle_signals();

/// Progress on standard error, and an orderly stop on a signal. A terminal gets a bar, and a log a
/// line now and then. A thread of its own writes them, so that work which reports nothing shows
/// too.
class TerminalMonitor final : public Monitor {
 public:
  TerminalMonitor(double max_seconds, bool quiet, World* world);
  ~TerminalMonitor() override { fall_silent(); }

  bool asked_to_stop() override;
  void progress(double fraction) override;

 private:
  void on_saving() override;
  void show(std::string_view phase) override;
  void keep_showing();
  /// Ends the program, if work that does not poll is about to break the promise of a time limit.
  void keep_promise();
  /// Takes the bar off the screen for good.
  void fall_silent();

  std::mutex mutex_;
  std::condition_variable silenced_;
  bool is_silent_ = false;
  std::string phase_;
  double fraction_ = 0;
  Stopwatch phase_watch_;
  std::thread writer_, watchdog_;
};

}  // namespace orbitmc::cli
