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
  return fmt::format("\n{}, from {} of {}{}:\n", found.sampler.name(),
                     counted(found.chains, "chain"), counted(found.steps, "step"),
                     found.sampler.shares_order ? " in a shared order" : "") +
         aligned(
             {{"observable", "τ_int, steps", "τ_int, sweeps", "τ_exp, sweeps", "effective draws/s"},
              found.observables.size(),
              [&](size_t index) {
                const NamedTimes& times = found.observables[index];
                return std::vector<Cell>{times.name, time_text(times, times.integrated, 1),
                                         time_text(times, times.integrated, pass),
                                         time_text(times, times.exponential, pass),
                                         rate_text(found, times)};
              }});
}

/// A sampler whose time is only a lower bound comes after all whose times are known.
std::string ranking_text(const Model& model, std::vector<Autocorrelation> all) {
  std::erase_if(all, [](const Autocorrelation& found) { return found.slowest() == nullptr; });
  std::ranges::stable_sort(all, {}, [](const Autocorrelation& found) {
    return std::pair(!found.slowest()->resolved, -found.draws_per_second(*found.slowest()));
  });
  return "\nRanked by the effective draws a second of their slowest observable:\n" +
         aligned({{"rank", "sampler", "slowest", "τ_int, sweeps", "effective draws/s"},
                  all.size(),
                  [&](size_t index) {
                    const NamedTimes& times = *all[index].slowest();
                    return std::vector<Cell>{
                        uint64_t{index + 1}, all[index].sampler.name(), times.name,
                        time_text(times, times.integrated,
                                  static_cast<double>(all[index].sampler.steps_per_pass(model))),
                        rate_text(all[index], times)};
                  }});
}

/// There is a panel for each observable.
std::vector<Panel> correlation_panels(const Model& model, const std::vector<Autocorrelation>& all) {
  std::map<std::string, Panel> panels;
  for (const Autocorrelation& found : all) {
    for (const NamedTimes& times : found.observables) {
      Panel& panel = panels
                         .try_emplace(times.name, Panel{{"lag, in sweeps", true},
                                                        {"autocorrelation of " + times.name},
                                                        {}})
                         .first->second;
      panel.series.push_back({found.sampler.name(), {}});
      for (const auto& [lag, rho] : times.curve)
        panel.series.back().points.push_back(
            {static_cast<double>(lag) / static_cast<double>(found.sampler.steps_per_pass(model)),
             rho.value, rho.std_error, rho.std_error});
    }
  }
  std::vector<Panel> listed;
  listed.reserve(panels.size());
  for (auto& entry : panels) listed.push_back(std::move(entry.second));
  return listed;
}

Json autocorr_rows(const Json& result) {
  Json rows = Json::array();
  for (const Json& sampler : result["samplers"]) {
    for (const Json& times : sampler["observables"]) {
      rows.push_back({{"sampler", sampler["sampler"]}, {"observable", times["name"]}});
      rows.back().update(picked(times, {"at_least", "tau_int", "tau_int_std_error", "tau_exp",
                                        "tau_exp_std_error", "effective_draws_per_second"}));
      rows.back()["steps_per_sweep"] = sampler["steps_per_sweep"];
    }
  }
  return rows;
}

Report report_on(Target& target, const std::vector<Autocorrelation>& all) {
  Report report = run_report(target);
  add_grounds(report, target.context);
  Json samplers = Json::array();
  for (const Autocorrelation& found : all) {
    samplers.push_back(sampler_json(target.model, found));
    report.text += sampler_text(target.model, found);
  }
  report.text += ranking_text(target.model, all);
  report.lists.push_back(
      {"samplers", samplers.size(), [samplers](size_t index) { return samplers[index]; }});
  report.table = table_of(autocorr_rows({{"samplers", samplers}}));
  report.figure = {"Autocorrelations on " + plot_caption(target.model),
                   fmt::format("with one standard error; seed {}", target.context.seed),
                   correlation_panels(target.model, all)};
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
          fmt::format("{}: the autocorrelation of {} had not decayed after {:.2g} steps, so its "
                      "times are lower bounds",
                      sampler, times.name, static_cast<double>(times.curve.back().lag)));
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
  task.deliver(report_on(target, all));
}

std::vector<Mark> time_marks(const Json& row) {
  const double pass = row["steps_per_sweep"];
  const bool is_bound = row["at_least"];
  const double error = is_bound ? 0 : row["tau_int_std_error"].get<double>() / pass;
  return {{fmt::format("τ_int of {}, in sweeps", row["observable"].get<std::string>()),
           row["sampler"].get<std::string>() + (is_bound ? ", at least" : ""),
           row["tau_int"].get<double>() / pass, error, error}};
}

/// Fits the time in sweeps to a power of the side, or where the models have none, of their size.
void add_exponents(Report& report, const Json& rows) {
  const char* const size =
      std::ranges::all_of(rows, [](const Json& row) { return row.contains("side"); }) ? "side"
                                                                                      : "variables";
  std::vector<std::pair<Json, std::vector<SizedValue>>> series;
  for (const Json& row : rows) {
    const Mark mark = time_marks(row).front();
    if (mark.above == 0) continue;
    const Json key = picked(row, {"lambda", "beta", "sampler", "observable"});
    auto own = std::ranges::find_if(series, [&](const auto& one) { return one.first == key; });
    if (own == series.end()) own = series.emplace(own, key, std::vector<SizedValue>{});
    own->second.push_back({row[size], {mark.y, mark.above}});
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
                               size, with_errors(exponents));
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
          .study = {autocorr_rows, time_marks, true, add_exponents}};
}

}  // namespace orbitmc
