// `sample`: draws, to a file or to the caller's memory.
#include "host/answers/sampling/sample.hpp"
#include "host/commands/commands.hpp"
#include "host/model/error.hpp"

namespace orbitmc {
namespace {

constexpr Option kDraws{.name = "draws",
                        .type = option::kCount,
                        .section = Option::Section::kRun,
                        .help = "The draws wanted of all the chains together, in place of --steps"};
constexpr Option kValueNames{
    .name = "value-names",
    .type = option::kFlag,
    .section = Option::Section::kOutput,
    .help = "Write the names of values into a CSV file, in place of their numbers",
    .effect = Option::Effect::kNone};

/// What the ranks after the first have for draws.
struct Discard final : DrawSink {
  void expect(uint64_t /*chains*/, uint64_t /*draws*/) override {}
  void accept(uint64_t /*first_chain*/, uint32_t /*chains*/,
              std::span<const uint64_t> /*states*/) override {}
};

Report report_on(Target& target, const SampleResult& result) {
  Report report = run_report(target);
  add_grounds(report, target.context);
  report.fields.update({{"group_order", nullptr}, {"orbit_draw", nullptr}});
  if (result.sampler.uses_group()) add_orbit_draw(report, target, result.sampler);
  add_sampler(report, result.sampler);
  add_settings(report, result.settings);
  report.fields.update(
      {{"draws", result.draws}, {"updates_per_second", result.updates_per_second}});
  const bool has_mean = add_mean(report, target.model, result.mean_size, result.mean_size_error);
  if (!target.model.value_names.empty()) report.fields["values"] = target.model.value_names;
  if (!result.sampler.remark.empty()) report.text += fmt::format("{}\n", result.sampler.remark);
  report.text += fmt::format("\n  draws per chain     {}\n", result.draws);
  if (result.ess) {
    report.fields["ess"] = *result.ess;
    report.text += fmt::format("  together worth      {}{} independent draws\n",
                               result.sampler.is_exact() ? "" : "about ",
                               fmt::group_digits(std::llround(*result.ess)));
  }
  if (has_mean) {
    report.text += fmt::format(
        "  mean {:<14} {}\n", target.model.invariant_name(),
        result.mean_size_error
            ? text_of(report, {result.mean_size, *result.mean_size_error})
            : fmt::format("{:.7g} (an error needs independent chains)", result.mean_size));
  }
  report.text += fmt::format("  updates per second  {:.3g}\n", result.updates_per_second);
  return report;
}

void run_sample(Task& task) {
  const Request& request = task.request();
  const bool keeps_draws = task.caller_takes_draws() || !request.text(option::kOut).empty();
  Target& target = keeps_draws ? task.start_target({"draws to save"}) : task.start_target();
  if (!keeps_draws) task.remark("the draws were not saved; --out FILE.npy or FILE.csv saves them");
  std::optional<DrawFile> draws;
  Discard discard;
  DrawSink* sink = keeps_draws ? &discard : nullptr;
  if (keeps_draws && task.writes()) {
    const std::string checkpoint = request.text(option::kCheckpoint);
    sink = &draws.emplace(task.model(),
                          DrawFile::Options{task.output(option::kOut), task.caller_takes_draws(),
                                            checkpoint.empty() ? "" : checkpoint + ".draws",
                                            DrawFile::kUsualBlockBytes, request.flag(kValueNames),
                                            Run::has_begun(target.context, kDrawsRun)});
  }
  const bool shares = request.text(option::kSiteOrder) == "shared";
  const bool chooses = request.samplers().empty() && !shares && !request.is_given(option::kStart) &&
                       !request.is_given(option::kSteps) &&
                       request.choice(option::kOrbitDraw) == 0 &&
                       !target.context.checkpoint.has(kSetupRecords + std::string("samplers"));
  std::optional<Sampler> sampler;
  if (!chooses)
    sampler =
        task.samplers({shares ? kOrbital : usual_sampler(task.model(), request.run_options())})[0];
  const SampleResult result = sample(
      target, {task.run_options({{sampler.value_or(kSweep)}}), sampler, request.count(kDraws)},
      sink);
  Report report = report_on(target, result);
  report.files[""] = [&](Writer& out) { draws->write(out, result.settings.chains, result.draws); };
  task.deliver(report, draws ? &*draws : nullptr);
}

}  // namespace

Command sample_command() {
  using namespace option;
  return {.name = "sample",
          .summary = "Draw states",
          .examples = {"grid:8 --out draws.npy", "torus:64 --sampler perfect --draws 1000",
                       "torus:64 --sampler sweep --chains 4096 --steps 1000 --thin 100"},
          .options = table(
              {kOneSampler.saying("With no --start or --steps, the cheapest sound one "
                                  "is chosen. With either, the default is orbital"),
               kSiteOrder, kOrbitDraw, kChains,
               kSteps.saying("Steps per chain, after burn-in. Without it, a pilot run "
                             "chooses steps, burn-in and thinning"),
               kDraws, kBurnIn, kThin,
               kStart.saying(
                   "empty, annealed, perfect, POINT,POINT,... or @FILE, which if .npy has a state "
                   "for each chain. The default is perfect or annealed, or for chains with a "
                   "--burn-in, empty"),
               kValueNames, kOut.saying("Write the draws to a file", ".npy .csv")},
              kGroup, kRunning),
          .runs_chains = true,
          .run = run_sample};
}

}  // namespace orbitmc
