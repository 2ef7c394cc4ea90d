// The one loop that grows a run. How large a run must be to reach a goal is not known beforehand,
// so an estimate is made by a series of independent runs. A policy sizes each from those before.
#pragma once

#include <fmt/format.h>

#include "host/model/error.hpp"
#include "host/policy/growth.hpp"
#include "host/run/run.hpp"

namespace orbitmc {

template <class Plan, class Sums>
class RunSeries {
 public:
  virtual ~RunSeries() = default;

  /// Makes runs, but none of more than `most_work`. Returns false if the policy wants a larger one.
  bool grow(double most_work = INFINITY) {
    Monitor& monitor = context_.monitor;
    while (!has_ended_) {
      const std::string name = fmt::format("{}/{}", name_, runs_.size());
      Next<Plan> wanted = next(
          {.work = most_work, .seconds = monitor.out_of_time() ? 0 : stop_at_ - monitor.seconds()});
      const bool is_inherited = Run::is_inherited(context_, name);
      if (wanted.waits && !is_inherited) return false;
      is_cut_short_ = wanted.growth.is_cut_short;
      has_ended_ = !wanted.plan && !is_inherited;
      if (has_ended_) break;
      if (wanted.plan) try_clusters(*wanted.plan, wanted.growth.factor.value_or(1));
      const double begun = monitor.seconds();
      std::optional<Finished<Plan, Sums>> run = make(name, wanted.plan.value_or(Plan{}));
      has_ended_ = is_cut_short_ = !run;
      if (has_ended_) break;
      run->seconds = monitor.seconds() - begun;
      run->may_be_last = wanted.growth.may_be_last || !wanted.plan;
      runs_.push_back(std::move(*run));
    }
    return true;
  }

  [[nodiscard]] const std::vector<Finished<Plan, Sums>>& runs() const { return runs_; }
  [[nodiscard]] bool has_run() const { return !runs_.empty(); }
  [[nodiscard]] const Finished<Plan, Sums>& latest() const { return runs_.back(); }
  [[nodiscard]] bool has_ended() const { return has_ended_; }
  /// Whether it was the time limit that ended it.
  [[nodiscard]] bool is_cut_short() const { return is_cut_short_; }

 protected:
  /// Its runs are named `name`/0 and so on. They may take that share of the time that is left.
  RunSeries(Context& context, std::string name, double time_share)
      : context_(context),
        name_(std::move(name)),
        stop_at_(context.monitor.seconds() + time_share * context.monitor.seconds_left()) {}

  /// Asks the policy, which may wait if the next run would be more than the budget's work.
  [[nodiscard]] virtual Next<Plan> next(Budget budget) const = 0;
  /// Makes the run of that name, whose stored plan takes the place of this one. It gives nothing if
  /// time runs out, except that the first must finish.
  virtual std::optional<Finished<Plan, Sums>> make(const std::string& name, Plan plan) = 0;

  /// A plan of the same work that has cluster moves, unless it cannot gain any.
  virtual std::optional<Plan> with_clusters(const Plan& /*plan*/) { return std::nullopt; }

  Context& context_;
  const std::string name_;

 private:
  /// Before the first large run, the latest is made again with cluster moves.
  void try_clusters(Plan& plan, double growth) {
    if (has_tried_clusters_ || !has_run() || growth * latest().work < kWorthClusterTrial) return;
    const std::optional<Plan> tried = with_clusters(latest().plan);
    if (!tried) return;
    has_tried_clusters_ = true;
    const auto trial = make(name_ + "/trial", *tried);
    if (!trial || !clusters_pay(latest(), *trial)) return;
    plan = with_clusters(plan).value_or(plan);
    add_distinct(context_.notes, {"cluster moves were used, which a pilot run showed to pay"});
  }

  double stop_at_;
  std::vector<Finished<Plan, Sums>> runs_;
  bool has_ended_ = false, is_cut_short_ = false, has_tried_clusters_ = false;
};

}  // namespace orbitmc
