#include "host/commands/job.hpp"

#include <fmt/ranges.h>

#include <random>

#include "host/formats/common/text.hpp"
#include "host/formats/generators.hpp"
#include "host/target/pinned.hpp"
#include "host/target/sizing.hpp"
#include "kernels/word/word_chain.hpp"

namespace orbitmc {
namespace {

namespace fs = std::filesystem;

bool same_file(const std::string& a, const std::string& b) {
  std::error_code ignored;
  return !a.empty() && (fs::equivalent(a, b, ignored) ||
                        fs::absolute(a).lexically_normal() == fs::absolute(b).lexically_normal());
}

std::string partial_name(const std::string& path) {
  return fs::path(path).replace_extension(".partial" + fs::path(path).extension().string());
}

}  // namespace

Job::Job(const Request& request, Monitor& monitor, Caller caller)
    : request_(request),
      monitor_(monitor),
      caller_(std::move(caller)),
      runtime_options_(request.runtime_options()),
      group_{request.choice<SymmetryKind>(option::kSymmetry),
             request.count(option::kSearchNodes).value_or(0)} {
  for (const Option& row : request.table()) {
    if (row.type == Option::Type::kOutput && writes() && !request.text(row).empty()) open(row);
  }
  if (const OutputFile* const file = output(option::kCheckpoint); file && !file->in_place()) {
    if (const std::string& obstacle = checkpoint_lock_.emplace(*file).obstacle(); !obstacle.empty())
      remark(fmt::format("{} could not be locked ({}), so make sure that no other run uses it",
                         file->path(), obstacle));
  }
  if (monitor.team().size() > 1 && request.model() == "-")
    reject("standard input reaches only one rank; give the model as a file");
  monitor.begin("reading the model");
  model_ = caller_.built ? caller_.built(request.model_options())
                         : load_model(request.model(), request.model_options());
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

void Job::run(void (*command)(Job& job)) {
  const std::vector<std::string> earlier = remarks_;
  try {
    return command(*this);
  } catch (const GpuTooSmall& shortage) {
    remarks_ = earlier;
    remark(fmt::format("ran on the CPU: on the GPU, {}", shortage.what()));
  }
  monitor_.checkpoint = {};
  target_.reset();
  runtime_options_.backend = "cpu";
  command(*this);
}

void Job::open(const Option& row) {
  const std::string path = request_.text(row);
  for (const auto& other : outputs_) {
    if (same_file(other.second.path(), path))
      reject("{} would overwrite the other output {}; choose another name", row.flag(), path);
  }
  const OutputFile& file = outputs_.try_emplace(row.name, path).first->second;
  const std::vector<std::string> extensions = row.extension_list();
  const auto matches = [&](const std::string& known) {
    return lower_case(known) == file.extension();
  };
  if (!extensions.empty() && std::ranges::none_of(extensions, matches)) {
    reject("{} is {}; give a name that ends in {}", row.flag(), excerpt(path),
           fmt::join(extensions, " or "));
  }
  for (const std::string& input : request_.inputs()) {
    if (same_file(input, path))
      reject("{} would overwrite the input {}; choose another name", row.flag(), path);
  }
}

OutputFile* Job::output(const Option& row) {
  const auto found = outputs_.find(row.name);
  return found == outputs_.end() ? nullptr : &found->second;
}

uint64_t Job::prepare_checkpoint(const std::vector<std::string>& traits) {
  Team& team = monitor_.team();
  const std::string path = request_.text(option::kCheckpoint);
  const std::optional<uint64_t> given = request_.count(option::kSeed);
  const auto drawn = static_cast<uint64_t>(team.largest(std::random_device()()));
  if (path.empty() && team.size() == 1) return given.value_or(drawn);

  std::vector<std::string> lines = request_.fingerprint(model_, group_);
  lines.insert(lines.end(), traits.begin(), traits.end());
  const double own = checksum(fmt::format("{} {}", fmt::join(lines, "\n"), given.value_or(drawn)));
  if (team.largest(own) != -team.largest(-own))
    reject("the ranks have different models or options; give all the same files and command");
  if (path.empty()) return given.value_or(drawn);

  std::error_code missing;
  // An empty file, as mktemp makes, holds nothing to lose.
  const bool exists = writes() && fs::exists(path, missing) && fs::file_size(path, missing) != 0;
  if (exists && missing)
    reject("--checkpoint is {}, which is no ordinary file; give another path", path);
  const auto store = [file = output(option::kCheckpoint)](const std::string& bytes) {
    if (file == nullptr) return;
    file->write([&](Writer& out) { out.write(bytes); }, {});
    file->commit();
  };
  monitor_.checkpoint = {
      {path, lines, given, drawn, request_.real(option::kCheckpointSeconds).value(), store},
      team.concatenate(exists ? read_bytes(path, path, false) : ""),
      model_};
  return monitor_.checkpoint.seed();
}

Target& Job::start_target(const std::vector<std::string>& traits) {
  // A checkpoint knows a graph with evidence by its factors, and may hold a factor model's chains.
  Graph graph = model_.factors ? std::exchange(model_.graph, {}) : Graph{};
  const uint64_t seed = prepare_checkpoint(traits);
  if (graph.nodes() != 0) {
    bool keeps_graph = !monitor_.checkpoint.resumed_from_step();
    monitor_.checkpoint.pin("/keeps-graph", keeps_graph);
    if (keeps_graph) model_.graph = std::move(graph);
  }
  monitor_.begin("setting up");
  Context& context = context_.emplace(runtime_.emplace(runtime_options_, monitor_), seed);
  monitor_.checkpoint.shared = [&context](Archive& archive) { archive("engine", context); };
  return target_.emplace(model_, context, symmetry_options());
}

std::string Job::method() {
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
  Checkpoint& checkpoint = monitor_.checkpoint;
  predates_methods_ = checkpoint.resumed_from_step().has_value();
  checkpoint.pin("/predates-methods", predates_methods_);
  return predates_methods_ ? "anneal" : method;
}

RunOptions Job::run_options(const std::vector<Load>& loads) {
  RunOptions run = request_.run_options();
  if (request_.text(option::kChains) != option::kChains.word) return run;
  uint64_t chains = 0;
  for (const Load& load : loads) {
    target_->check_sampler(load.sampler);
    chains = std::max(chains, filling_chains(*target_, load));
  }
  monitor_.checkpoint.pin("/chains", chains);
  remark(fmt::format("--chains {} repeats this run on any machine", chains));
  run.chains = chains;
  return run;
}

void Job::remark_on_machine() {
  // Below this share of a GPU's threads, more chains cost almost no more time.
  constexpr double kMostlyIdle = 0.25;
  if (!target_ || std::ranges::count(request_.table(), option::kBackend.name, &Option::name) == 0)
    return;
  const Runtime& runtime = target_->context.runtime;
  add_distinct(remarks_, runtime.remarks());
  add_distinct(remarks_, context_->remarks);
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

std::vector<Sampler> Job::samplers(std::vector<Sampler> usual, bool averages) {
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
  bool shared =
      order == "shared" || (order == "auto" && averages && !checkpoint.resumed_from_step() &&
                            model_.variables() > kernels::kWordVertices &&
                            chains % target_->fewest_chains(scan->in_order(true)) == 0);
  checkpoint.pin("/shares-order", shared);
  for (Sampler& sampler : chosen) sampler = sampler.in_order(shared);
  return chosen;
}

void Job::write_out(const Report& report, OutputFile& out, const std::function<void()>& poll) {
  const std::string extension = out.extension();
  const auto own =
      report.files.find(report.files.contains(extension) || extension == ".json" ? extension : "");
  if (own != report.files.end()) return out.write(own->second, poll);
  out.write(
      [&](Writer& writer) {
        extension == ".csv" ? write_csv(writer, report.table)
                            : write_json(writer, report, monitor_.wall_seconds());
      },
      poll);
}

void Job::deliver(Report report, DrawFile* draws) {
  monitor_.begin_saving();
  monitor_.checkpoint.offer(nullptr, monitor_.seconds(), true);
  if (!writes()) return;
  remark_on_machine();
  if (monitor_.partial()) report.figure.title += " (partial)";
  // What an interruption left must neither pass for the whole, nor replace an earlier whole.
  const bool set_aside = monitor_.partial() && monitor_.interrupted();
  std::array<std::optional<OutputFile>, 2> asides;
  std::array files{output(option::kOut), output(option::kPlot)};
  for (size_t at = 0; at < files.size(); ++at) {
    if (files[at] != nullptr && set_aside && !files[at]->in_place())
      files[at] = &asides[at].emplace(partial_name(files[at]->path()));
  }
  const auto poll = set_aside ? std::function<void()>() : monitor_.poller();
  const auto [out, plot] = files;
  if (out != nullptr) write_out(report, *out, poll);
  if (plot != nullptr)
    plot->write([&](Writer& writer) { writer.write(to_svg(report.figure)); }, poll);
  for (OutputFile* file : files) {
    if (file == nullptr) continue;
    file->commit();
    remark("wrote " + file->path());
  }
  caller_.show({report, model_, draws, remarks_});
}

}  // namespace orbitmc
