// `converge`: curves of the total variation distance, or of bounds on it.
#include "host/answers/convergence/converge.hpp"
#include "host/commands/commands.hpp"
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

void add_bounds(Report& report, const char* key, const std::vector<Curve>& curves) {
  const auto shown = [](Interval bound) {
    return fmt::format("{:.4f} [{:.4f}, {:.4f}]", bound.value, bound.low, bound.high);
  };
  for (const Curve& curve : curves) {
    report.fields[key].push_back(bounds_json(curve));
    Json rows = Json::array();
    for (const CurvePoint& point : curve.points)
      rows.push_back({{"step", point.step},
                      {"TV is at least", shown(point.lower)},
                      {"TV is at most", shown(point.upper)}});
    report.text +=
        fmt::format("\n{}, from pairs at lag {} that meet in one {}:\n{}", curve.sampler.name(),
                    curve.lag, curve.met_in_orbits ? "orbit" : "state", aligned(rows));
  }
  report.text += fmt::format("\nIntervals reach {:g} standard errors each way.\n", kIntervalSigmas);
  for (const Curve& curve : curves) report.text += mixed_text(curve);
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

std::string heading(const Json& curve) {
  return curve["sampler"].get<std::string>() +
         (curve["lower_bound"] == true ? " (lower bound)" : "");
}

/// A row for each step, and a column for each sampler.
std::string side_by_side(const Json& curves) {
  std::vector<std::string> headings{"step"};
  std::map<uint64_t, Json> by_step;
  Json times{"seconds"};
  for (const Json& curve : curves) {
    for (const Json& point : curve["points"]) {
      Json& row = by_step[point["step"]];
      row[0] = point["step"];
      row[headings.size()] = point["tv"];
      row[curves.size() + 1] = point["noise_floor"];
      times[headings.size()] = fmt::format("{:.3g}", number_at(point, "seconds"));
    }
    headings.push_back(heading(curve));
  }
  headings.emplace_back("noise floor");
  Json rows;
  for (const auto& entry : by_step) rows.push_back(entry.second);
  rows.push_back(times);
  return aligned(headings, list_of(rows));
}

bool has_only_bounds(const Result& result) { return result.fields["estimator"] == "bounds"; }

/// The band hangs from the upper line, and holds both bounds with their intervals.
void draw_bounds(Panel& panel, const char* along, const Json& curve) {
  Series upper{curve["sampler"]};
  Series lower{curve["sampler"]};
  for (const Json& point : curve["points"]) {
    const double most = point["tv_upper"];
    upper.points.push_back({point[along], most,
                            std::max(0.0, most - point["tv_lower_interval"][0].get<double>()),
                            point["tv_upper_interval"][1].get<double>() - most});
    lower.points.push_back({point[along], point["tv_lower"]});
  }
  panel.series.insert(panel.series.end(), {upper, lower});
}

Figure converge_figure(const Result& result) {
  const Json& fields = result.fields;
  Figure figure{.title = "Convergence on " + plot_caption(result),
                .subtitle = fmt::format("{}{}, {}, seed {}, {} ({})", fields.value("estimator", ""),
                                        fields.value("space", "") == "orbits" ? " over orbits" : "",
                                        counted(fields["chains"], "chain"), fields["seed"].dump(),
                                        fields.value("backend", ""), fields.value("device", ""))};
  const std::array<std::pair<const char*, Axis>, 2> ways{
      {{"step", {"steps per chain", true}}, {"seconds", {"seconds", true}}}};
  const char* const bounds = has_only_bounds(result) ? "curves" : "bounds_curves";
  for (const Json& curve : fields.value(bounds, Json::array())) {
    for (const auto& [along, x] : ways)
      draw_bounds(figure.panel(x, {"total variation: bounds and their intervals"}), along, curve);
  }
  if (has_only_bounds(result)) return figure;
  const Axis distance{"total variation distance", true};
  for (const Json& curve : fields["curves"]) {
    for (const Json& point : curve["points"]) {
      for (const auto& [along, x] : ways)
        figure.panel(x, distance).add(heading(curve), Style::kBand, {point[along], point["tv"]});
      if (&curve != &fields["curves"].back()) continue;
      figure.panel(ways[0].second, distance)
          .add("noise floor (exact draws)", Style::kBaseline,
               {point["step"], point["noise_floor"]});
    }
  }
  return figure;
}

void converge_rows(const Result& result, const AddRow& add) {
  Json rows = Json::array();
  for (const Json& curve : result.fields["curves"]) {
    for (const Json& point : curve["points"]) {
      Json& row = rows.emplace_back(picked(curve, {"sampler"}));
      if (has_only_bounds(result)) {
        row.update(picked(point, {"step", "seconds", "tv_lower", "tv_upper"}));
        row.update({{"tv_lower_low", point["tv_lower_interval"][0]},
                    {"tv_lower_high", point["tv_lower_interval"][1]},
                    {"tv_upper_low", point["tv_upper_interval"][0]},
                    {"tv_upper_high", point["tv_upper_interval"][1]}});
      } else {
        row.update(picked(point, {"step", "seconds", "tv", "noise_floor", "distinct_states"}));
        row["lower_bound"] = curve["lower_bound"] == true ? 1U : 0U;
        row.update(point);
      }
    }
  }
  for (const Json& row : with_all_columns(rows)) add(row);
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
  if (result.estimator == DistanceEstimator::kBounds) {
    add_bounds(report, "curves", result.curves);
    return report;
  }
  if (!result.bounds.empty()) add_bounds(report, "bounds_curves", result.bounds);
  report.fields.update(
      {{"space", result.by_orbits ? "orbits" : "states"}, {"ln_z", result.ln_z.value_or(NAN)}});
  for (size_t at = 0; at < result.curves.size(); ++at)
    report.fields["curves"].push_back(
        curve_json(result.curves[at], result.bounds.empty() ? nullptr : &result.bounds[at]));
  report.text += fmt::format(
      "\nTotal variation distance{} of {}:\n{}", result.by_orbits ? ", over orbits," : "",
      pooled ? "all states so far (pooled)" : "the states at each step (ensemble)",
      side_by_side(report.fields["curves"]));
  if (orbital && !pooled && !target.model.factors && mover->sampler.moves_draws() &&
      result.settings.start == "empty") {
    report.text +=
        "\nFrom the empty set, a random-scan chain and its orbital version have the same law at "
        "every step.\nThe gain shows with --estimator pooled, or from a --start that the group "
        "moves.\n";
  }
  return report;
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
          .view = {.rows = converge_rows, .figure = converge_figure, .study_rows = converge_rows}};
}

}  // namespace orbitmc
