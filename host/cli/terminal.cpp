#include "host/cli/terminal.hpp"

#include <fmt/format.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include <atomic>
#include <csignal>
#include <cstdio>

#include <algorithm>
#include "host/report/progress.hpp"

namespace orbitmc::cli {
namespace {

std::atomic<bool> signalled = false;

/// Work that polls stops in order, and the alarm ends any that does not. So does a second Ctrl-C;
/// but a batch system may well send SIGTERM twice.
void on_signal(int signal) {
  if (!signalled.exchange(true)) {
    alarm(2);
  } else if (signal == SIGINT || signal == SIGALRM) {
    _exit(130);
  }
}

}  // namespace

void handle_signals() {
  for (const int signal : {SIGINT, SIGTERM, SIGUSR1, SIGALRM}) std::signal(signal, on_signal);
  std::signal(SIGPIPE, SIG_IGN);
  std::signal(SIGXFSZ, SIG_IGN);
}

TerminalMonitor::TerminalMonitor(double max_seconds, bool quiet, World* world)
    : Monitor(max_seconds, world) {
  if (!quiet) writer_ = std::thread([this] { keep_showing(); });
  if (max_seconds < INFINITY) watchdog_ = std::thread([this] { keep_promise(); });
}

bool TerminalMonitor::asked_to_stop() { return signalled; }

void TerminalMonitor::on_saving() {
  alarm(0);
  fall_silent();
}

void TerminalMonitor::show(std::string_view phase) {
  const std::scoped_lock lock(mutex_);
  phase_ = phase;
  fraction_ = 0;
  phase_watch_ = {};
}

void TerminalMonitor::progress(double fraction) {
  const std::scoped_lock lock(mutex_);
  fraction_ = fraction;
}

void TerminalMonitor::keep_showing() {
  // A short run shows nothing, and a day's run leaves some hundreds of lines in a log.
  constexpr double kFirstBar = 0.3, kBetweenBars = 0.1, kFirstLine = 10, kMostBetweenLines = 300;
  const bool is_terminal = isatty(STDERR_FILENO) != 0;
  std::unique_lock lock(mutex_);
  bool has_shown = false;
  for (double pause = is_terminal ? kFirstBar : kFirstLine; !silenced_.wait_for(
           lock, std::chrono::duration<double>(pause), [this] { return is_silent_; });
       has_shown = true) {
    winsize size{};
    const size_t columns =
        ioctl(STDERR_FILENO, TIOCGWINSZ, &size) == 0 && size.ws_col > 0 ? size.ws_col : 80;
    std::fprintf(stderr, is_terminal ? "\r%s\x1B[K" : "progress: %s\n",
                 progress_line(phase_, fraction_, phase_watch_.seconds(), columns - 1).c_str());
    pause =
        is_terminal ? kBetweenBars : std::clamp(wall_seconds() / 10, kFirstLine, kMostBetweenLines);
  }
  if (has_shown && is_terminal) std::fputs("\r\x1B[K", stderr);
}

void TerminalMonitor::keep_promise() {
  constexpr std::chrono::duration<double> kBetweenLooks(0.05);
  std::unique_lock lock(mutex_);
  while (!silenced_.wait_for(lock, kBetweenLooks, [this] { return is_silent_; })) {
    if (wall_seconds() + 2 * kBetweenLooks.count() < promised_end()) continue;
    std::fprintf(stderr, "%sorbitmc: %s\n", isatty(STDERR_FILENO) != 0 ? "\r\x1B[K" : "",
                 lateness(phase_).c_str());
    _exit(1);
  }
}

void TerminalMonitor::fall_silent() {
  {
    const std::scoped_lock lock(mutex_);
    is_silent_ = true;
  }
  silenced_.notify_all();
  if (writer_.joinable()) writer_.join();
  if (watchdog_.joinable()) watchdog_.join();
}

}  // namespace orbitmc::cli
