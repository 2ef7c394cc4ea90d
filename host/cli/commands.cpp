#include "host/cli/commands.hpp"

#include <unistd.h>

#include <random>

#include "host/cli/terminal.hpp"
#include "host/formats/generators.hpp"
#include "host/formats/text.hpp"
#include "host/model/error.hpp"
#include "host/report/draw_file.hpp"
#include "host/report/reports.hpp"

namespace orbitmc::cli {
namespace {

class Invocation {
 public:
  /// Checks the output paths first, so that no run ends in finding that it cannot save.
  explicit Invocation(const Arguments& args)
      : args_(args), symmetry_(args.symmetry), monitor_(args.max_seconds, args.quiet) {
    static const std::map<std::string, std::vector<std::string>> kExtensions{
        {"sample", {".npy", ".csv"}},
        {"logz", {".csv", ".json", ".PR"}},
        {"marginals", {".csv", ".json", ".MAR"}},
        {"exact", {".csv", ".json", ".PR", ".MAR"}},
        {"converge", {".csv", ".json"}},
        {"mixing", {".csv", ".json"}},
        {"symmetry", {}}};
    open(out_, "--out", args.out, kExtensions.at(args.command));
    open(plot_, "--plot", args.plot, {".svg"});
    model_ = load_model(args.model, args.model_options);
    GroupOptions& group = symmetry_.group;
    if (args.generators.empty()) return;
    if (group.kind == SymmetryKind::kNone)
      reject("--generators gives a group, and --symmetry none asks for none; leave one out");
    group.generators = read_generators(read_source(args.generators), model_);
    group.approximate = std::any_of(args.samplers.begin(), args.samplers.end(),
                                    [](Sampler sampler) { return sampler.metropolis; });
  }

  void run() {
    if (args_.command == "symmetry") {
      const SummaryOptions options{symmetry_.group, args_.assignment_orbits};
      return deliver(report_on(model_, summarise_symmetry(model_, options, monitor_), args_.list));
    }
    if (args_.command == "exact") {
      const bool marginals = args_.marginals || (out_ && out_->extension() == ".mar");
      return deliver(report_on(model_, exact(model_, {marginals, args_.effort}, monitor_)));
    }
    const Runtime runtime(args_.runtime, monitor_);
    if (!runtime.fallback_reason().empty() && args_.command != "mixing")
      notes_.push_back("ran on the CPU: " + runtime.fallback_reason());
    Engine engine(model_, runtime, symmetry_, args_.seed ? *args_.seed : std::random_device()());
    run_chains(engine);
  }

 private:
  void open(std::optional<OutputFile>& file, std::string_view option, const std::string& path,
            const std::vector<std::string>& extensions) const {
    if (path.empty()) return;
    file.emplace(path);
    const auto matches = [&](const std::string& known) {
      return lower_case(known) == file->extension();
    };
    if (!extensions.empty() && std::none_of(extensions.begin(), extensions.end(), matches)) {
      reject("{} is {}; give a name that ends in {}", option, excerpt(path),
             fmt::join(extensions, " or "));
    }
    const std::string start = args_.run.start.value_or("");
    for (const std::string& input : {args_.model, args_.model_options.evidence, args_.generators,
                                     start.starts_with('@') ? start.substr(1) : ""}) {
      std::error_code missing;
      if (std::filesystem::equivalent(input, path, missing)) {
        reject("{} would overwrite the input {}; choose another name", option, path);
      }
    }
  }

  void run_chains(Engine& engine) {
    const std::vector<Sampler> samplers =
        args_.samplers.empty() ? std::vector<Sampler>(1) : args_.samplers;
    if (args_.command == "converge") {
      deliver(
          report_on(engine, converge(engine, {args_.run, samplers, args_.estimator, args_.by_orbits,
                                              args_.lag, args_.meeting_steps})));
    } else if (args_.command == "mixing") {
      deliver(report_on(
          engine, mixing(engine, {args_.samplers, args_.epsilon, args_.effort, args_.criteria})));
    } else if (args_.command == "logz") {
      deliver(report_on(engine,
                        estimate_logz(engine, {args_.run.chains, args_.run.steps, args_.error})));
    } else if (args_.command == "marginals") {
      const Sampler sampler = args_.samplers.empty() ? kPlainSweep : samplers[0];
      deliver(report_on(engine, estimate_marginals(engine, {args_.run, sampler, args_.error})));
    } else {
      std::optional<DrawFile> draws;
      if (out_) draws.emplace(*out_, model_);
      const SampleResult result =
          sample(engine, {args_.run, samplers[0]}, draws ? &*draws : nullptr);
      if (!out_)
        notes_.emplace_back("the draws were not saved; --out FILE.npy or FILE.csv saves them");
      deliver(report_on(engine, result),
              [&](Writer& out) { draws->write(out, result.settings.chains, result.draws); });
    }
  }

  /// `out_content` replaces the report as what --out gets.
  void deliver(const Report& report, std::function<void(Writer&)> out_content = {}) {
    monitor_.clear();
    const auto as_json = [&](Writer& out) { write_json(out, report, monitor_.seconds()); };
    if (out_ && !out_content) {
      const std::string extension = out_->extension();
      const auto file = report.files.find(
          report.files.contains(extension) || extension == ".json" ? extension : "");
      out_content = file != report.files.end() ? file->second : [&, extension](Writer& out) {
        extension == ".csv" ? write_csv(out, report.table) : as_json(out);
      };
    }
    if (out_) out_->write(out_content, monitor_.poller());
    if (plot_)
      plot_->write([&](Writer& out) { out.write(to_svg(report.figure)); }, monitor_.poller());
    for (std::optional<OutputFile>* file : {&out_, &plot_}) {
      if (!*file) continue;
      (*file)->commit();
      notes_.push_back("wrote " + (*file)->path());
    }

    Writer out(STDOUT_FILENO, "to standard output");
    args_.json ? as_json(out) : out.write(report.text);
    out.flush();
    notes_.insert(notes_.begin(), report.notes.begin(), report.notes.end());
    Writer errors(STDERR_FILENO, "to standard error");
    for (const std::string& note : notes_)
      errors.write(args_.quiet ? "" : "note: " + printable(note) + '\n');
    for (const std::string& warning : report.warnings)
      errors.write("warning: " + printable(warning) + '\n');
    errors.flush();
  }

  const Arguments& args_;
  SymmetryOptions symmetry_;
  TerminalMonitor monitor_;
  std::optional<OutputFile> out_, plot_;
  Model model_;
  std::vector<std::string> notes_;
};

}  // namespace

void run_command(const Arguments& arguments) { Invocation(arguments).run(); }

}  // namespace orbitmc::cli
