// `autocorr`: the autocorrelation curves and times of samplers, and over sizes their dynamic
// exponent.
#include "host/answers/checked/starts.hpp"
#include "host/commands/study_report.hpp"
#include "host/methods/autocorrelation/autocorrelation.hpp"
#include "host/model/error.hpp"
#include "host/statistics/power_law.hpp"

namespace orbitmc {
namespace {

constexpr double kUsualTimeError = 0.02;

Json observable_json(const Autocorrelation& found, const NamedTimes& times) {
  Json curve = Json::array();
  for (const auto& [lag, rho] : times.curve)
    curve.push_back({{"lag", lag}, {"rho", rho.value}, {"std_error", rho.std_error}});
  const auto& tail = times.exponential;
  return {{"name", times.name},
          {"at_least", !times.resolved},
          {"tau_int", times.integrated.value},
          {"tau_int_std_error", times.resolved ? Json(times.integrated.std_error) : Json()},
          {"tau_exp", tail ? Json(tail->value) : Json()},
          {"tau_exp_std_error", tail && times.resolved ? Json(tail->std_error) : Json()},
          {"effective_draws_per_second", found.draws_per_second(times)},
          {"curve", std::move(curve)}};
}

Json sampler_json(const Model& model, const Autocorrelation& found) {
  Json observables = Json::array();
  for (const NamedTimes& times : found.observables)
    observables.push_back(observable_json(found, times));
  return {
      {"sampler", found.sampler.name()},
      {"site_order", found.sampler.is_random_scan() ? Json(found.sampler.order_name()) : Json()},
      {"chains", found.chains},
      {"steps", found.steps},
      {"steps_per_sweep", found.sampler.steps_per_pass(model)},
      {"slowest", found.slowest() != nullptr ? Json(found.slowest()->name) : Json()},
      {"observables", std::move(observables)}};
}

std::string time_text(const CorrelationTimes& times, std::optional<Estimate> time, double unit) {
  if (!time) return "-";
  if (!times.resolved) return fmt::format("at least {:.3g}", time->value / unit);
  return time->std_error == 0 ? fmt::format("{:.3g}", time->value / unit)
                              : with_error(time->value / unit, time->std_error / unit);
}

std::string rate_text(const Autocorrelation& found, const CorrelationTimes& times) {
  return fmt::format("{}{:.3g}", times.resolved ? "" : "at most ", found.draws_per_second(times));
}

std::string sampler_text(const Model& model, const Autocorrelation& found) {
  const auto pass = static_cast<double>(found.sampler.steps_per_pass(model));
  Json rows = Json::array();
  for (const NamedTimes& times : found.observables)
    rows.push_back({{"observable", times.name},
                    {"τ_int, steps", time_text(times, times.integrated, 1)},
                    {"τ_int, sweeps", time_text(times, times.integrated, pass)},
                    {"τ_exp, sweeps", time_text(times, times.exponential, pass)},
                    {"effective draws/s", rate_text(found, times)}});
  return fmt::format("\n{}, from {} of {}{}:\n{}", found.sampler.name(),
                     counted(found.chains, "chain"), counted(found.steps, "step"),
                     found.sampler.shares_order ? " in a shared order" : "", aligned(rows));
}

/// A sampler whose time is only a lower bound comes after all whose times are known.
std::string ranking_text(const Model& model, std::vector<Autocorrelation> all) {
  std::erase_if(all, [](const Autocorrelation& found) { return found.slowest() == nullptr; });
  std::ranges::stable_sort(all, {}, [](const Autocorrelation& found) {
    return std::pair(!found.slowest()->resolved, -found.draws_per_second(*found.slowest()));
  });
  Json rows = Json::array();
  for (const Autocorrelation& found : all) {
    const NamedTimes& times = *found.slowest();
    const auto pass = static_cast<double>(found.sampler.steps_per_pass(model));
    rows.push_back({{"rank", rows.size() + 1},
                    {"sampler", found.sampler.name()},
                    {"slowest", times.name},
                    {"τ_int, sweeps", time_text(times, times.integrated, pass)},
                    {"effective draws/s", rate_text(found, times)}});
  }
  return "\nRanked by the effective draws a second of their slowest observable:\n" + aligned(rows);
}

/// There is a panel for each observable. The first is the slowest of the first sampler.
Figure autocorr_figure(const Result& result) {
  const Json& samplers = result.fields["samplers"];
  Figure figure{.title = "Autocorrelations on " + plot_caption(result),
                .subtitle = "with one standard error; seed " + result.fields["seed"].dump()};
  const auto panel_of = [&figure](const std::string& name) -> Panel& {
    return figure.panel({"lag, in sweeps", true}, {"autocorrelation of " + name});
  };
  if (!samplers[0]["slowest"].is_null()) panel_of(samplers[0]["slowest"]);
  for (const Json& sampler : samplers) {
    for (const Json& times : sampler["observables"]) {
      for (const Json& point : times["curve"])
        panel_of(times["name"])
            .add(sampler["sampler"], Style::kBand,
                 {number_at(point, "lag") / number_at(sampler, "steps_per_sweep"),
                  number_at(point, "rho"), number_at(point, "std_error"),
                  number_at(point, "std_error")});
    }
  }
  return figure;
}

void autocorr_rows(const Result& result, const AddRow& add) {
  for (const Json& sampler : result.fields["samplers"]) {
    for (const Json& times : sampler["observables"]) {
      Json row{{"sampler", sampler["sampler"]}, {"observable", times["name"]}};
      row.update(picked(times, {"at_least", "tau_int", "tau_int_std_error", "tau_exp",
                                "tau_exp_std_error", "effective_draws_per_second"}));
      row["steps_per_sweep"] = sampler["steps_per_sweep"];
      add(row);
    }
  }
}

Report report_on(Target& target, const std::vector<Autocorrelation>& all) {
  Report report = run_report(target);
  add_grounds(report, target.context);
  for (const Autocorrelation& found : all) {
    report.fields["samplers"].push_back(sampler_json(target.model, found));
    report.text += sampler_text(target.model, found);
  }
  report.text += ranking_text(target.model, all);
  return report;
}

void warn_of(Context& context, const Autocorrelation& found, double error, bool is_stated) {
  const std::string sampler = found.sampler.name();
  context.warnings.add(found.doubts);
  if (found.cut_short)
    context.warnings.add(Code::kTimeLimit,
                         context.monitor.stopped(sampler + " with rougher times"));
  if (found.observables.empty() && !found.cut_short)
    context.warnings.add(
        Code::kUnresolved,
        sampler + ": no observable ever varied, so there are no times; the chains may be stuck");
  for (const NamedTimes& times : found.observables) {
    const double reached = times.integrated.std_error / times.integrated.value;
    if (!times.resolved) {
      context.warnings.add(
          Code::kUnresolved,
          fmt::format("{}: the autocorrelation of {} had not decayed in {:.2g} steps, so its "
                      "times are lower bounds",
                      sampler, times.name, static_cast<double>(found.steps)));
    } else if (is_stated && reached > error && !found.cut_short) {
      context.warnings.add(
          Code::kErrorNotReached,
          fmt::format(
              "{}: the time of {} has a relative error of {:.2g}, above --error; raise --effort",
              sampler, times.name, reached));
    }
  }
}

void run_autocorr(Task& task) {
  // This is about a minute of one core, in bit-sliced updates. An error that is asked for gets
  // more.
  constexpr double kUsualWork = 6e11, kMoreIfStated = 2.5;
  constexpr uint64_t kUsualChains = 1024;
  const Request& request = task.request();
  Target& target = task.start_target();
  const std::vector<Sampler> samplers = task.samplers({kGibbs, kDrag, kOrbital}, true);
  const uint64_t asked = task.run_options(loads_of(samplers)).chains.value_or(kUsualChains);
  // A batch counts its chains in 32 bits, and the sums of more would gain nothing.
  constexpr uint64_t kMostChains = 1 << 24;
  if (asked > kMostChains)
    reject("autocorrelations take at most {} --chains", fmt::group_digits(kMostChains));
  uint64_t most = 0;
  for (const Sampler& sampler : samplers) {
    target.check_sampler(sampler);
    most = std::max(most, correlated_chains(target, sampler, asked));
  }
  const Starts starts = stationary_starts(target, most, "stationary");
  const bool is_stated = request.is_given(option::kError);
  const double error = request.real(option::kError).value_or(kUsualTimeError);
  const double work = kUsualWork * request.real(option::kEffort).value() *
                      (is_stated ? kMoreIfStated : 1.0 / static_cast<double>(samplers.size()));
  std::vector<Autocorrelation> all;
  for (const Sampler& sampler : samplers) {
    const double share = 1 / static_cast<double>(samplers.size() - all.size());
    all.push_back(measure_autocorrelation(target, fmt::format("samplers/{}", all.size()),
                                          {.sampler = sampler,
                                           .chains = correlated_chains(target, sampler, asked),
                                           .starts = starts,
                                           .error = error,
                                           .budget = target.context.budget(work, share)}));
    warn_of(target.context, all.back(), error, is_stated);
  }
  const auto forgets = [](const Autocorrelation& found) {
    return found.slowest() != nullptr && found.slowest()->resolved && !found.cut_short;
  };
  if (std::ranges::all_of(all, forgets)) target.context.grounds.push_back(kChainsForget);
  task.deliver(report_on(target, all));
}

std::vector<Mark> time_marks(const Json& row) {
  const double pass = row["steps_per_sweep"];
  const bool is_bound = row["at_least"];
  const double error = is_bound ? 0 : row["tau_int_std_error"].get<double>() / pass;
  return {{.y = {fmt::format("τ_int of {}, in sweeps", row["observable"].get<std::string>()), true},
           .series = row["sampler"].get<std::string>() + (is_bound ? ", at least" : ""),
           .value = row["tau_int"].get<double>() / pass,
           .below = error,
           .above = error}};
}

/// Fits the time in sweeps to a power of the side, or where the models have none, of their size.
void add_exponents(Report& report) {
  const Json& rows = report.fields["table"];
  const char* const size = size_of(rows);
  std::vector<std::pair<Json, std::vector<SizedValue>>> series;
  for (const Json& row : rows) {
    const Mark mark = time_marks(row).front();
    if (mark.above == 0) continue;
    const Json key = picked(row, {parameter_of(row), "sampler", "observable"});
    auto own = std::ranges::find_if(series, [&](const auto& one) { return one.first == key; });
    if (own == series.end()) own = series.emplace(own, key, std::vector<SizedValue>{});
    own->second.push_back({row[size], {mark.value, mark.above}});
  }
  Json exponents = Json::array();
  for (const auto& [key, points] : series) {
    if (const auto fit = fit_power_law(points))
      exponents.emplace_back(key).update({{"z", fit->exponent.value},
                                          {"z_std_error", fit->exponent.std_error},
                                          {"against", size},
                                          {"sizes", points.size()},
                                          {"chi_squared", fit->chi_squared}});
  }
  report.fields["exponents"] = exponents;
  if (!exponents.empty())
    report.text += fmt::format("\nThe dynamic exponent z, where τ_int in sweeps grows as {}^z:\n{}",
                               size, aligned(exponents));
}

}  // namespace

Command autocorr_command() {
  using namespace option;
  return {.name = "autocorr",
          .summary = "Measure autocorrelation times, and rank samplers by them",
          .examples = {"torus:16 --lambda 3 --plot rho.svg",
                       "ising:4 ising:8 ising:16 --beta 0.4406868 --sampler gibbs"},
          .options = with_lists(table(
              {kSamplerList.saying("The default is gibbs,drag,orbital"), kSiteOrder,
               kChains.saying("Stationary chains, rounded up to whole groups"),
               kError.saying(
                   "The relative error of each integrated time (default: 0.02, within a budget)"),
               kEffort.saying("Multiplies the budget, about a minute of one core"), kOut, kPlot},
              kGroup, kRunning)),
          .runs_chains = true,
          .run = run_autocorr,
          .view = {.rows = autocorr_rows,
                   .figure = autocorr_figure,
                   .study_rows = autocorr_rows,
                   .marks = time_marks},
          .conclude_study = add_exponents};
}

}  // namespace orbitmc
