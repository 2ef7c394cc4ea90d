#include "host/commands/task.hpp"

#include "host/answers/common/settings.hpp"
#include "host/formats/common/text.hpp"
#include "host/formats/generators.hpp"
#include "host/target/pinned.hpp"
#include "host/target/sizing.hpp"

namespace orbitmc {
Task::Task(const Request& request, Monitor& monitor, Caller caller)
    : request_(request),
      monitor_(monitor),
      caller_(std::move(caller)),
      outputs_(request, monitor),
      runtime_options_(request.runtime_options()),
      group_{request.choice<SymmetryKind>(option::kSymmetry),
             request.count(option::kSearchNodes).value_or(0)} {
  if (monitor.world().size() > 1 && request.model() == "-")
    reject("standard input reaches only one rank; give the model as a file");
  monitor.begin("reading the model");
  model_ = caller_.load(0, request.model_options());
  outputs_.protect(model_.files);
  monitor.start_deadline();
  // Only the chains of factor models weigh a proposal.
  if (model_.factors && std::ranges::any_of(request.samplers(), &Sampler::proposes))
    model_.graph = {};
  const std::string generators = request.text(option::kGenerators);
  if (generators.empty()) return;
  if (group_.kind == SymmetryKind::kNone)
    reject("--generators gives a group, and --symmetry none asks for none; leave one out");
  group_.generators = read_generators(read_side_file(generators, model_.warnings), model_);
  group_.approximate = std::ranges::any_of(request.samplers(), &Sampler::proposes);
}

void Task::run(void (*command)(Task& task)) {
  const std::vector<std::string> earlier = outputs_.remarks;
  try {
    return command(*this);
  } catch (const GpuTooSmall& shortage) {
    outputs_.remarks = earlier;
    remark(fmt::format("ran on the CPU: on the GPU, {}", shortage.what()));
  }
  monitor_.checkpoint = {};
  target_.reset();
  runtime_options_.backend = "cpu";
  command(*this);
}

uint64_t Task::prepare_checkpoint(const std::vector<std::string>& traits) {
  const auto fingerprint = [&] {
    std::vector<std::string> lines = request_.fingerprint(model_, group_);
    lines.insert(lines.end(), traits.begin(), traits.end());
    return lines;
  };
  return outputs_.open_checkpoint(fingerprint, model_,
                                  request_.real(option::kCheckpointSeconds).value());
}

Target& Task::start_target(const std::vector<std::string>& traits) {
  // A checkpoint knows a graph with evidence by its factors, and may hold a factor model's chains.
  Graph graph = model_.factors ? std::exchange(model_.graph, {}) : Graph{};
  const uint64_t seed = prepare_checkpoint(traits);
  if (graph.nodes() != 0) {
    bool keeps_graph = true;
    monitor_.checkpoint.settle("keeps-graph", keeps_graph);
    if (keeps_graph) model_.graph = std::move(graph);
  }
  monitor_.begin("setting up");
  Context& context = context_.emplace(runtime_.emplace(runtime_options_, monitor_), seed);
  Target& target = target_.emplace(model_, context, symmetry_options());
  if (std::ranges::any_of(request_.samplers(), &Sampler::is_exact) ||
      request_.text(option::kStart) == kPerfectStart)
    require_exact_draws(target);
  return target;
}

std::string Task::method() {
  std::string method = method_names()[request_.choice(option::kMethod)];
  for (const Option& row : {option::kChains, option::kSteps, option::kBurnIn, option::kThin,
                            option::kStart, option::kOneSampler, option::kSiteOrder}) {
    if (request_.text(row).empty() || request_.text(row) == "auto" ||
        (method != "auto" && method != "exact" && row.name == option::kChains.name))
      continue;
    if (method != "auto" && method != "anneal")
      reject("{} belongs to annealing, and --method is {}; leave one out", row.flag(), method);
    method = "anneal";
  }
  monitor_.checkpoint.settle("method", method);
  return method;
}

RunOptions Task::run_options(const std::vector<Load>& loads) {
  RunOptions run = request_.run_options();
  if (request_.text(option::kChains) != option::kChains.word) return run;
  uint64_t chains = 0;
  for (const Load& load : loads) {
    target_->check_sampler(load.sampler);
    chains = std::max(chains, filling_chains(*target_, load));
  }
  monitor_.checkpoint.settle("chains", chains);
  remark(fmt::format("--chains {} repeats this run on any machine", chains));
  run.chains = chains;
  return run;
}

void Task::remark_on_machine() {
  // Below this share of a GPU's threads, more chains cost almost no more time.
  constexpr double kMostlyIdle = 0.25;
  if (!target_ || std::ranges::count(request_.table(), option::kBackend.name, &Option::name) == 0)
    return;
  const Runtime& runtime = target_->context.runtime;
  add_distinct(outputs_.remarks, runtime.remarks());
  add_distinct(outputs_.remarks, context_->remarks);
  const auto& load = context_->largest_run;
  if (!runtime.on_gpus() || request_.count(option::kChains) || load.chains == 0) return;
  const double share = load.chains / load.busy_chains;
  if (share < kMostlyIdle) {
    remark(
        fmt::format("{} leave the GPU mostly idle, with work for {:.2g}% of its threads; --chains "
                    "fill uses them all",
                    counted(static_cast<uint64_t>(load.chains), "chain"), 100 * share));
  }
}

std::vector<Sampler> Task::samplers(std::vector<Sampler> usual, bool prefers_shared) {
  Checkpoint& checkpoint = monitor_.checkpoint;
  std::erase_if(usual, [&](const Sampler& sampler) { return !sampler.suits(model_); });
  const std::vector<Sampler> given = request_.samplers();
  std::vector<Sampler> chosen = pinned_samplers(checkpoint, given.empty() ? usual : given);
  const std::string order = request_.text(option::kSiteOrder);
  if (order == "shared") require_random_scan(chosen);
  const auto scan = std::ranges::find_if(chosen, &Sampler::is_random_scan);
  if (scan == chosen.end()) return chosen;
  // The chains that were asked for are never changed unasked, and so must make enough whole groups.
  const uint64_t chains = request_.count(option::kChains).value_or(0);
  bool shared = order == "shared" || (order == "auto" && prefers_shared &&
                                      chains % target_->fewest_chains(scan->in_order(true)) == 0);
  checkpoint.settle("shares-order", shared);
  for (Sampler& sampler : chosen) sampler = sampler.in_order(shared);
  return chosen;
}

std::vector<Load> loads_of(const std::vector<Sampler>& samplers) {
  std::vector<Load> loads(samplers.size());
  std::ranges::transform(samplers, loads.begin(),
                         [](const Sampler& sampler) { return Load{sampler}; });
  return loads;
}

void Task::deliver(const Report& report, DrawFile* draws) {
  remark_on_machine();
  outputs_.deliver(report, [&] { caller_.show({report, model_, draws, outputs_.remarks}); });
}

}  // namespace orbitmc
