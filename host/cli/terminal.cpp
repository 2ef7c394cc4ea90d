#include "host/cli/terminal.hpp"

#include <fmt/format.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include <atomic>
#include <csignal>
#include <cstdio>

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

std::string duration(double seconds) {
  if (seconds < 90) return fmt::format("{:.0f} s", seconds);
  return seconds < 5400 ? fmt::format("{:.0f} min", seconds / 60)
                        : fmt::format("{:.1f} h", seconds / 3600);
}

}  // namespace

void handle_signals() {
  for (const int signal : {SIGINT, SIGTERM, SIGUSR1, SIGALRM}) std::signal(signal, on_signal);
  std::signal(SIGPIPE, SIG_IGN);
  std::signal(SIGXFSZ, SIG_IGN);
}

std::string progress_line(std::string_view phase, double fraction, double seconds, size_t columns) {
  constexpr size_t kBarWidth = 24;
  fraction = std::clamp(fraction, 0.0, 1.0);
  // The first calls are small and slow, and would mislead.
  const bool can_tell = seconds > 0.2 && fraction > 0;
  return fmt::format("{} [{:<{}}] {:3.0f}%{}", phase,
                     std::string(static_cast<size_t>(fraction * kBarWidth), '#'), kBarWidth,
                     100 * fraction,
                     can_tell ? "  " + duration(seconds * (1 - fraction) / fraction) + " left" : "")
      .substr(0, columns);
}

TerminalMonitor::TerminalMonitor(double max_seconds, bool quiet, Team* team)
    : Monitor(max_seconds, team), shows_bar_(!quiet && isatty(STDERR_FILENO) != 0) {}

bool TerminalMonitor::asked_to_stop() { return signalled; }

void TerminalMonitor::begin_saving() {
  alarm(0);
  clear();
}

void TerminalMonitor::begin(std::string_view phase) {
  phase_ = phase;
  phase_watch_ = {};
}

void TerminalMonitor::progress(double fraction) {
  if (!shows_bar_ || seconds() < last_drawn_ + 0.1) return;
  last_drawn_ = seconds();
  winsize size{};
  const size_t columns =
      ioctl(STDERR_FILENO, TIOCGWINSZ, &size) == 0 && size.ws_col > 0 ? size.ws_col : 80;
  std::fprintf(stderr, "\r%s\x1B[K",
               progress_line(phase_, fraction, phase_watch_.seconds(), columns - 1).c_str());
  bar_on_screen_ = true;
}

void TerminalMonitor::clear() {
  if (bar_on_screen_) std::fputs("\r\x1B[K", stderr);
  bar_on_screen_ = false;
}

}  // namespace orbitmc::cli
