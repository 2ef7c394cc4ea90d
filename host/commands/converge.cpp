// `converge`: curves of the total variation distance, or of bounds on it.
#include "host/answers/convergence/converge.hpp"
#include "host/commands/study_report.hpp"
#include "host/model/error.hpp"
#include "host/statistics/distance_bounds.hpp"

namespace orbitmc {
namespace {

constexpr Option kEstimator{
    .name = "estimator",
    .type = Option::Type::kChoice,
    .section = Option::Section::kRun,
    .help =
        "Count all states so far, or those at one step; or bound the distance, for a model of any "
        "size. Without it, bounds are added where counting says nothing",
    .choices = [] {
      return Option::Names{"pooled", "ensemble", "bounds"};
    }};
constexpr Option kSpace{.name = "space",
                        .type = Option::Type::kChoice,
                        .section = Option::Section::kRun,
                        .help = "What a histogram counts",
                        .choices = [] {
                          return Option::Names{"states", "orbits"};
                        }};
constexpr Option kLag{
    .name = "lag",
    .type = Option::Type::kCount,
    .section = Option::Section::kRun,
    .help = "Steps between the chains of a pair, for bounds (default: from a pilot run)"};
constexpr Option kMeetingSteps{.name = "meeting-steps",
                               .type = Option::Type::kCount,
                               .section = Option::Section::kRun,
                               .help = "Steps that pairs get to meet in, for bounds"};

/// The first step from which the distance is surely within that.
std::optional<uint64_t> mixed_by(const Curve& curve, double distance) {
  const auto point = std::ranges::find_if(
      curve.points, [&](const CurvePoint& one) { return one.upper.high <= distance; });
  return point == curve.points.end() ? std::nullopt : std::optional(point->step);
}

/// This is the distance at which a chain is usually said to have mixed.
constexpr double kMixed = 0.25;

std::string mixed_text(const Curve& curve) {
  if (curve.points.empty()) return "";
  const auto step = mixed_by(curve, kMixed);
  const CurvePoint& last = curve.points.back();
  if (step)
    return fmt::format("{} has mixed, to within {}, by step {}.\n", curve.sampler.name(), kMixed,
                       fmt::group_digits(*step));
  return fmt::format("{} {} by step {}.\n", curve.sampler.name(),
                     last.lower.low > kMixed
                         ? fmt::format("is still at least {:.2f} away", last.lower.low)
                         : "is not known to have mixed",
                     fmt::group_digits(last.step));
}

Json bounds_json(const Curve& curve) {
  Json points = Json::array();
  for (const CurvePoint& point : curve.points) {
    points.push_back({{"step", point.step},
                      {"seconds", point.seconds},
                      {"tv_lower", point.lower.value},
                      {"tv_upper", point.upper.value},
                      {"tv_lower_interval", {point.lower.low, point.lower.high}},
                      {"tv_upper_interval", {point.upper.low, point.upper.high}}});
  }
  return {{"sampler", curve.sampler.name()},
          {"lag", curve.lag},
          {"mixed_by_step", or_null(mixed_by(curve, kMixed))},
          {"met_in", curve.met_in_orbits ? "orbits" : "states"},
          {"points", std::move(points)}};
}

std::string bounds_text(const Curve& curve) {
  const auto shown = [](Interval bound) {
    return fmt::format("{:.4f} [{:.4f}, {:.4f}]", bound.value, bound.low, bound.high);
  };
  return fmt::format(
      "\n{}, from pairs at lag {} that meet in one {}:\n{}", curve.sampler.name(), curve.lag,
      curve.met_in_orbits ? "orbit" : "state",
      aligned({{"step", "TV is at least", "TV is at most"}, curve.points.size(), [&](size_t index) {
                 const CurvePoint& point = curve.points[index];
                 return std::vector<Cell>{point.step, shown(point.lower), shown(point.upper)};
               }}));
}

void add_bounds(Report& report, const char* key, const std::vector<Curve>& curves) {
  report.lists.push_back(
      {key, curves.size(), [&curves](size_t index) { return bounds_json(curves[index]); }});
  const Axis distance{"total variation: bounds and their intervals"};
  report.figure.panels = {{{"steps per chain", true}, distance, {}},
                          {{"seconds", true}, distance, {}}};
  std::vector<std::vector<Cell>> rows;
  for (const Curve& curve : curves) {
    report.text += bounds_text(curve);
    for (const CurvePoint& p : curve.points) {
      rows.push_back({curve.sampler.name(), p.step, p.seconds, p.lower.value, p.upper.value,
                      p.lower.low, p.lower.high, p.upper.low, p.upper.high});
    }
    for (Panel& panel : report.figure.panels) {
      // The band hangs from the upper line, and holds both bounds with their intervals.
      Series upper{curve.sampler.name(), {}};
      Series lower{curve.sampler.name(), {}};
      for (const CurvePoint& point : curve.points) {
        const double x =
            &panel == report.figure.panels.data() ? static_cast<double>(point.step) : point.seconds;
        upper.points.push_back({x, point.upper.value,
                                std::max(0.0, point.upper.value - point.lower.low),
                                point.upper.high - point.upper.value});
        lower.points.push_back({x, point.lower.value});
      }
      panel.series.insert(panel.series.end(), {upper, lower});
    }
  }
  report.text += fmt::format("\nIntervals reach {:g} standard errors each way.\n", kIntervalSigmas);
  for (const Curve& curve : curves) report.text += mixed_text(curve);
  report.table = {{"sampler", "step", "seconds", "tv_lower", "tv_upper", "tv_lower_low",
                   "tv_lower_high", "tv_upper_low", "tv_upper_high"},
                  rows.size(),
                  [rows](size_t index) { return rows[index]; }};
}

std::string heading(const Curve& curve) {
  return curve.sampler.name() + (curve.is_lower_bound ? " (lower bound)" : "");
}

/// Where bounds were added, its points have those of the same steps too.
Json curve_json(const Curve& curve, const Curve* bounds) {
  Json points = Json::array();
  for (const CurvePoint& point : curve.points) {
    points.push_back({{"step", point.step},
                      {"seconds", point.seconds},
                      {"tv", point.tv},
                      {"noise_floor", point.noise_floor},
                      {"distinct_states", point.distinct_states}});
    for (const CurvePoint& bound : bounds != nullptr ? bounds->points : std::vector<CurvePoint>{}) {
      if (bound.step == point.step)
        points.back().update({{"tv_lower", bound.lower.value}, {"tv_upper", bound.upper.value}});
    }
  }
  return {{"sampler", curve.sampler.name()},
          {"lower_bound", curve.is_lower_bound},
          {"points", std::move(points)}};
}

/// The noise floor at each step that any curve has.
std::map<uint64_t, double> noise_floors(const ConvergeResult& result) {
  std::map<uint64_t, double> floors;
  for (const Curve& curve : result.curves) {
    for (const CurvePoint& point : curve.points) floors[point.step] = point.noise_floor;
  }
  return floors;
}

/// A row per step and a column per sampler.
std::string side_by_side(const ConvergeResult& result) {
  std::vector<std::vector<Cell>> rows;
  for (const auto& entry : noise_floors(result)) {
    std::vector<Cell>& row = rows.emplace_back(1, entry.first);
    for (const Curve& curve : result.curves) {
      const auto point = std::find_if(curve.points.begin(), curve.points.end(),
                                      [&](const CurvePoint& p) { return p.step == entry.first; });
      row.push_back(point == curve.points.end() ? Cell("") : Cell(point->tv));
    }
    row.emplace_back(entry.second);
  }
  Table table{{"step"}, rows.size() + 1, [&](size_t index) { return rows[index]; }};
  std::vector<Cell>& times = rows.emplace_back(1, "seconds");
  for (const Curve& curve : result.curves) {
    table.columns.push_back(heading(curve));
    times.emplace_back(curve.points.empty() ? ""
                                            : fmt::format("{:.3g}", curve.points.back().seconds));
  }
  table.columns.emplace_back("noise floor");
  return aligned(table);
}

Table point_table(const ConvergeResult& result) {
  std::vector<std::vector<Cell>> rows;
  for (const Curve& curve : result.curves) {
    for (const CurvePoint& point : curve.points) {
      rows.push_back({curve.sampler.name(), point.step, point.seconds, point.tv, point.noise_floor,
                      point.distinct_states, uint64_t{curve.is_lower_bound}});
    }
  }
  return {{"sampler", "step", "seconds", "tv", "noise_floor", "distinct_states", "lower_bound"},
          rows.size(),
          [rows](size_t index) { return rows[index]; }};
}

std::vector<Panel> panels(const ConvergeResult& result) {
  const Axis distance{"total variation distance", true};
  Panel by_step{{"steps per chain", true}, distance, {}};
  Panel by_time{{"seconds", true}, distance, {}};
  for (const Curve& curve : result.curves) {
    by_step.series.push_back({heading(curve), {}});
    by_time.series.push_back({heading(curve), {}});
    for (const CurvePoint& point : curve.points) {
      by_step.series.back().points.push_back({static_cast<double>(point.step), point.tv});
      by_time.series.back().points.push_back({point.seconds, point.tv});
    }
  }
  Series& floor = by_step.series.emplace_back(Series{"noise floor (exact draws)", {}, true});
  for (const auto& [step, value] : noise_floors(result))
    floor.points.push_back({static_cast<double>(step), value});
  return {by_step, by_time};
}

Report report_on(Target& target, const ConvergeResult& result) {
  const bool pooled = result.estimator == DistanceEstimator::kPooled;
  const std::string estimator = kEstimator.choices()[static_cast<size_t>(result.estimator)];
  const auto mover = std::find_if(result.curves.begin(), result.curves.end(),
                                  [](const Curve& curve) { return curve.sampler.uses_group(); });
  const bool orbital = mover != result.curves.end();
  Report report = run_report(target);
  if (orbital) add_orbit_draw(report, target, mover->sampler);
  add_settings(report, result.settings);
  report.fields["estimator"] = estimator;
  const bool shared = std::ranges::any_of(
      result.curves, [](const Curve& curve) { return curve.sampler.shares_order; });
  report.fields["site_order"] = shared ? "shared" : "own";
  if (shared)
    report.text += "random scans share their order of sites, and errors are across groups\n";
  report.figure = {
      "Convergence on " + plot_caption(target.model),
      fmt::format("{}{}, {}, seed {}, {} ({})", estimator, result.by_orbits ? " over orbits" : "",
                  counted(result.settings.chains, "chain"), target.context.seed,
                  target.context.runtime.backend(), target.context.runtime.description()),
      {}};
  if (result.estimator == DistanceEstimator::kBounds) {
    add_bounds(report, "curves", result.curves);
    return report;
  }
  if (!result.bounds.empty()) add_bounds(report, "bounds_curves", result.bounds);
  report.fields.update(
      {{"space", result.by_orbits ? "orbits" : "states"}, {"ln_z", result.ln_z.value_or(NAN)}});
  report.lists.push_back({"curves", result.curves.size(), [&result](size_t index) {
                            return curve_json(result.curves[index], result.bounds.empty()
                                                                        ? nullptr
                                                                        : &result.bounds[index]);
                          }});
  report.text += fmt::format(
      "\nTotal variation distance{} of {}:\n{}", result.by_orbits ? ", over orbits," : "",
      pooled ? "all states so far (pooled)" : "the states at each step (ensemble)",
      side_by_side(result));
  if (orbital && !pooled && !target.model.factors && mover->sampler.moves_draws() &&
      result.settings.start == "empty") {
    report.text +=
        "\nFrom the empty set, a random-scan chain and its orbital version have the same law at "
        "every step.\nThe gain shows with --estimator pooled, or from a --start that the group "
        "moves.\n";
  }
  report.table = point_table(result);
  for (const Panel& panel : panels(result)) report.figure.panels.push_back(panel);
  return report;
}

Json converge_rows(const Json& result) {
  Json rows = Json::array();
  for (const Json& curve : result[result.contains("bounds_curves") ? "bounds_curves" : "curves"]) {
    for (const Json& point : curve["points"])
      rows.emplace_back(picked(curve, {"sampler"}))
          .update(picked(point, {"step", "seconds", "tv", "noise_floor", "tv_lower", "tv_upper"}));
  }
  return rows;
}

std::vector<Mark> distance_marks(const Json& row) {
  const double y = row.value("tv", row.value("tv_upper", 1.0));
  return {{"total variation, or the band between its bounds", row["sampler"], y,
           std::max(0.0, y - row.value("tv_lower", y)), 0, row["step"].get<double>()}};
}

void run_converge(Task& task) {
  const Request& request = task.request();
  Target& target = task.start_target();
  const std::vector<Sampler> samplers = task.samplers(
      {kOrbital}, request.text(kEstimator) == "bounds" && shared_order_pays(task.model()));
  const ConvergeResult result = converge(
      target, {task.run_options(loads_of(samplers)), samplers,
               request.choice<DistanceEstimator>(kEstimator), request.text(kSpace) == "orbits",
               request.count(kLag), request.count(kMeetingSteps), !request.is_given(kEstimator)});
  task.deliver(report_on(target, result));
}

}  // namespace

Command converge_command() {
  using namespace option;
  return {.name = "converge",
          .summary = "Measure the total variation distance as chains run",
          .examples = {"grid:5 --sampler gibbs,drag,orbital --plot tv.svg",
                       "bipartite:4 --lambda 4 --start 0,1,2,3 --estimator ensemble",
                       "torus:16 --sampler gibbs --estimator bounds"},
          .options = with_lists(table({kSamplerList.saying("The default is orbital"), kSiteOrder,
                                       kOrbitDraw, kChains, kSteps, kEstimator, kSpace, kLag,
                                       kMeetingSteps, kBurnIn, kThin, kStart, kOut, kPlot},
                                      kGroup, kRunning)),
          .runs_chains = true,
          .run = run_converge,
          .study = {converge_rows, distance_marks}};
}

}  // namespace orbitmc
