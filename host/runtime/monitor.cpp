#include "host/runtime/monitor.hpp"

#include <algorithm>
#include <array>

namespace orbitmc {

std::string Monitor::lateness(std::string_view phase) {
  return "--max-seconds passed with nothing to give yet, while " + std::string(phase) +
         "; allow more time";
}

void Monitor::start_deadline() {
  // The rest of the allowance is for noticing the deadline, and for unwinding.
  constexpr double kShareForWork = 0.7;
  const double limit = std::max(max_seconds_, watch_.seconds());
  const double allowance = std::max(1.0, max_seconds_ / 10);
  deadline_ = limit + kShareForWork * allowance;
  promised_end_ = limit + allowance;
}

bool Monitor::attempt(double share, const std::function<void()>& work) {
  // Even at the limit there is time to check a tiny model.
  constexpr double kLeastSeconds = 0.1;
  if (world().size() != 1 || !has_deadline()) return work(), true;
  agree();
  const double outer = deadline_;
  deadline_ = std::min(outer, seconds_ + std::max(kLeastSeconds, share * seconds_left()));
  bool finished = true;
  try {
    work();
  } catch (const OutOfTime&) {
    finished = false;
  }
  deadline_ = outer;
  agree();
  return finished;
}

void Monitor::poll() {
  // Half of the two seconds after which the program ends regardless.
  constexpr double kGraceSeconds = 1;
  const double now = watch_.seconds();
  if (now > deadline_) give_up();
  if (!asked_to_stop()) return;
  if (now < asked_at_) asked_at_ = now;
  if (!agreed_ || now > asked_at_ + kGraceSeconds) throw Interrupted();
}

void Monitor::agree() {
  std::array<double, 3> state{watch_.seconds(), asked_to_stop() ? 1.0 : 0.0,
                              watch_.seconds() > deadline_ ? 1.0 : 0.0};
  world().maximise(state);
  seconds_ = state[0];
  interrupted_ = state[1] != 0;
  overdue_ = state[2] != 0;
  agreed_ = true;
}

std::string Monitor::stopped(const std::string& what) {
  partial_ = true;
  return (interrupted_ ? "partial result: an interruption stopped "
                       : "partial result: --max-seconds stopped ") +
         what;
}

Progress::Progress(Monitor& monitor, std::string_view name, double total, double max_seconds)
    : monitor_(monitor), total_(total) {
  monitor.agree();
  monitor.checkpoint.offer(monitor.seconds(), monitor.out_of_time());
  begun_ = monitor.seconds();
  max_seconds_ = std::min(max_seconds, monitor.seconds_left());
  monitor.begin(name);
}

void Progress::add(double amount, const std::function<void()>& refresh) {
  done_ += amount;
  monitor_.agree();
  if (monitor_.interrupted()) monitor_.begin_saving();
  monitor_.checkpoint.offer(monitor_.seconds(), monitor_.out_of_time(), refresh);
  if (monitor_.interrupted() && must_finish_) throw Interrupted();
  if (monitor_.overdue() && must_finish_) monitor_.give_up();
  monitor_.progress(std::max((done_ + skipped_ - done_earlier_) / (total_ - done_earlier_),
                             must_finish_ ? 0 : elapsed() / max_seconds_));
}

bool Progress::behind() const {
  return !must_finish_ && elapsed() > max_seconds_ / 5 &&
         (total_ - done_ - skipped_) / done_ * elapsed() > 0.95 * max_seconds_ - elapsed();
}

}  // namespace orbitmc
