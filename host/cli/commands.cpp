#include "host/cli/commands.hpp"

#include <unistd.h>

#include <random>

#include "host/cli/terminal.hpp"
#include "host/model/error.hpp"
#include "host/report/draw_file.hpp"
#include "host/report/reports.hpp"

namespace orbitmc::cli {
namespace {

class Invocation {
 public:
  /// Checks the output paths first, so that no run ends in finding that it cannot save.
  explicit Invocation(const Arguments& args) : args_(args), monitor_(args.max_seconds, args.quiet) {
    open(out_, "--out", args.out, {".csv", args.command == "sample" ? ".npy" : ".json"});
    open(plot_, "--plot", args.plot, {".svg"});
    model_ = load_model(args.model, args.model_options);
  }

  void run() {
    if (args_.command == "symmetry") {
      const SummaryOptions options{args_.symmetry.enabled, args_.symmetry.search_nodes,
                                   args_.assignment_orbits};
      return deliver(report_on(model_, summarise_symmetry(model_, options, monitor_), args_.list));
    }
    if (args_.command == "exact") {
      return deliver(report_on(model_, exact(model_, {args_.marginals, args_.effort}, monitor_)));
    }
    const Runtime runtime(args_.runtime, monitor_);
    if (!runtime.fallback_reason().empty())
      notes_.push_back("ran on the CPU: " + runtime.fallback_reason());
    Engine engine(model_, runtime, args_.symmetry,
                  args_.seed ? *args_.seed : std::random_device()());
    run_chains(engine);
  }

 private:
  void open(std::optional<OutputFile>& file, std::string_view option, const std::string& path,
            const std::vector<std::string>& extensions) const {
    if (path.empty()) return;
    file.emplace(path);
    if (std::count(extensions.begin(), extensions.end(), file->extension()) == 0) {
      reject("{} is {}; give a name that ends in {}", option, excerpt(path),
             fmt::join(extensions, " or "));
    }
    const std::string start = args_.run.start.value_or("");
    for (const std::string& input : {args_.model, start.starts_with('@') ? start.substr(1) : ""}) {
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
      const Estimator estimator = args_.ensemble ? Estimator::kEnsemble : Estimator::kPooled;
      deliver(report_on(engine, converge(engine, {args_.run, samplers, estimator})));
    } else if (args_.command == "logz") {
      deliver(report_on(engine,
                        estimate_logz(engine, {args_.run.chains, args_.run.steps, args_.error})));
    } else if (args_.command == "marginals") {
      const Step step = args_.samplers.empty() ? Step::kSweep : samplers[0].step;
      deliver(report_on(engine, estimate_marginals(engine, {args_.run, step, args_.error})));
    } else {
      std::optional<DrawFile> draws;
      if (out_) draws.emplace(*out_, model_.labels);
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
      out_content = [&](Writer& out) {
        out_->extension() == ".csv" ? write_csv(out, report.table) : as_json(out);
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
    Writer errors(STDERR_FILENO, "to standard error");
    for (const std::string& note : notes_)
      errors.write(args_.quiet ? "" : "note: " + printable(note) + '\n');
    for (const std::string& warning : report.warnings)
      errors.write("warning: " + printable(warning) + '\n');
    errors.flush();
  }

  const Arguments& args_;
  TerminalMonitor monitor_;
  std::optional<OutputFile> out_, plot_;
  Model model_;
  std::vector<std::string> notes_;
};

}  // namespace

void run_command(const Arguments& arguments) { Invocation(arguments).run(); }

}  // namespace orbitmc::cli
