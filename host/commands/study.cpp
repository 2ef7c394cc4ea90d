#include "host/commands/study.hpp"

#include "host/commands/study_report.hpp"
#include "host/model/error.hpp"

namespace orbitmc {
namespace {

/// A point has a clock and a checkpoint of its own, and shows its progress as a part of the
/// study's.
class PointMonitor final : public Monitor {
 public:
  PointMonitor(Monitor& study, double max_seconds, std::string heading)
      : Monitor(max_seconds, &study.world()), study_(study), heading_(std::move(heading)) {}

  bool asked_to_stop() override { return study_.asked_to_stop(); }
  void progress(double fraction) override { study_.progress(fraction); }

 private:
  void show(std::string_view phase) override { study_.begin(heading_ + std::string(phase)); }
  void on_saving() override {
    if (interrupted()) study_.begin_saving();
  }

  Monitor& study_;
  std::string heading_;
};

struct Point {
  size_t model;
  Request request;

  /// What is known of it without a result.
  [[nodiscard]] Json place() const {
    Json fields{{"model", request.model()}};
    for (const Option& row : {option::kLambda, option::kBeta}) {
      if (request.is_given(row) && request.list(row).empty())
        fields[std::string(row.name)] = *request.real(row);
    }
    return fields;
  }
};

std::vector<Point> points_of(const Command& command, const Request& request) {
  if (std::ranges::count(request.models(), "-") != 0)
    reject(
        "a study reads its model for each point, and standard input can be read once; give a file");
  std::vector<Point> points;
  for (size_t model = 0; model < request.models().size(); ++model) {
    const Request one = request.of_model(model);
    if (command.follows_list) {
      points.push_back({model, one});
      continue;
    }
    for (const Request& at_lambda : one.each(option::kLambda)) {
      for (const Request& at_beta : at_lambda.each(option::kBeta))
        points.push_back({model, at_beta});
    }
  }
  return points;
}

class StudyRun {
 public:
  StudyRun(const Command& command, const Request& request, Monitor& monitor,
           const Task::Caller& caller)
      : command_(command),
        request_(request),
        monitor_(monitor),
        caller_(caller),
        outputs_(request, monitor),
        points_(points_of(command, request)) {
    if (const OutputFile* const out = outputs_.file(option::kOut);
        out && out->extension() != ".csv" && out->extension() != ".json")
      reject("--out is {}; a study is written as .csv or .json", excerpt(out->path()));
    // The study's own file is small, and is saved after every point.
    seed_ = outputs_.open_checkpoint([this] { return fingerprint(); }, {}, -1);
    monitor.start_deadline();
  }

  void run() {
    Checkpoint& checkpoint = monitor_.checkpoint;
    std::vector<std::string> results;
    for (size_t index = 0; index < points_.size(); ++index) {
      const std::string name = fmt::format("points/{}", index);
      checkpoint.offer(0, false);
      monitor_.agree();
      if (index != 0 && monitor_.out_of_time() && !checkpoint.has(name)) break;
      if (checkpoint.has(name)) {
        checkpoint.load(name, [&](Archive& archive) { archive("result", results.emplace_back()); });
        continue;
      }
      const PointResult point = run_point(index);
      results.push_back(point.json);
      if (point.is_whole) keep(index, name, point);
      if (monitor_.partial() && (monitor_.interrupted() || checkpoint.enabled())) break;
    }
    Report report = outputs_.writes() ? study_report(command_, results) : Report{};
    if (results.size() < points_.size())
      report.warnings.add(Code::kTimeLimit,
                          monitor_.stopped(fmt::format("the study after {} of its {} points",
                                                       results.size(), points_.size())));
    report.fields["partial"] = monitor_.partial();
    if (std::ranges::count(command_.options, option::kSeed.name, &Option::name) != 0) {
      report.fields["seed"] = seed_;
      report.text = fmt::format("seed {}\n{}", seed_, report.text);
    }
    report.has_bad_input = has_bad_input_;
    outputs_.deliver(report, [&] { caller_.show({report, {}, nullptr, outputs_.remarks}); });
  }

 private:
  struct PointResult {
    std::string json;  ///< Only the first rank has it.
    /// A refusal is not whole, since more memory or a mended file may end it.
    bool is_whole = false;
    bool had_checkpoint = false;
  };

  /// The point's own checkpoint goes only once the study's holds its result.
  void keep(size_t index, const std::string& name, const PointResult& point) {
    std::string json = point.json;
    if (monitor_.checkpoint.enabled())
      monitor_.checkpoint.save(name, [&](Archive& archive) { archive("result", json); });
    monitor_.checkpoint.offer(0, false);
    std::error_code ignored;
    if (point.had_checkpoint && outputs_.writes())
      std::filesystem::remove(checkpoint_of(index), ignored);
  }

  Model load(size_t model, const ModelOptions& options) {
    try {
      Model loaded = caller_.load(model, options);
      included_ = loaded.files;
      outputs_.protect(included_);
      return loaded;
    } catch (const InputError&) {
      has_bad_input_ = true;
      throw;
    }
  }

  [[nodiscard]] std::vector<std::string> fingerprint() const {
    std::vector<std::string> lines{"a study by " + command_.name};
    for (const Option& row : request_.table()) {
      if (request_.is_given(row) && row.effect != Option::Effect::kNone &&
          row.effect != Option::Effect::kSeed)
        lines.push_back(row.flag() + ' ' +
                        (row.digest != nullptr || row.type == Option::Type::kInput
                             ? "as given"
                             : request_.text(row)));
    }
    for (size_t model = 0; model < request_.models().size(); ++model) {
      const Request& first = std::ranges::find(points_, model, &Point::model)->request;
      try {
        for (const std::string& line :
             first.fingerprint(caller_.load(model, first.model_options()), {}))
          lines.push_back(fmt::format("{} for model {}", line, model + 1));
      } catch (const InputError&) {
        // With its file mended this would be another study, and could not go on from its
        // checkpoint.
        const std::string path = request_.text(option::kCheckpoint);
        if (!path.empty() && !std::filesystem::exists(path)) throw;
        lines.push_back(fmt::format("a refusal of model {}", model + 1));
      }
    }
    return lines;
  }

  [[nodiscard]] std::string checkpoint_of(size_t index) const {
    return fmt::format("{}.point-{}", request_.text(option::kCheckpoint), index + 1);
  }

  PointResult run_point(size_t index) {
    const Point& point = points_[index];
    Checkpoint& checkpoint = monitor_.checkpoint;
    Request own = point.request;
    for (const Option& row : {option::kOut, option::kPlot}) own.set(row, std::nullopt);
    own.set(option::kSeed, std::to_string(seed_));
    if (checkpoint.enabled()) own.set(option::kCheckpoint, checkpoint_of(index));
    // With a checkpoint, a time limit is only a moment to stop at, and is not shared out.
    const double left = std::max(request_.max_seconds() - monitor_.seconds(), 0.0);
    PointMonitor monitor(
        monitor_, checkpoint.enabled() ? left : left / static_cast<double>(points_.size() - index),
        fmt::format("{} of {}, ", index + 1, points_.size()));
    PointResult result;
    const auto show = [&](const Task::Outcome& outcome) {
      Report report = outcome.report;
      if (outcome.model.side != 0) report.fields["side"] = outcome.model.side;
      Writer json(-1, "");
      write_json(json, report, monitor.wall_seconds());
      result.json = json.take();
      add_distinct(outputs_.remarks, outcome.remarks);
    };
    bool is_refused = false;
    try {
      const auto load_own = [&](size_t /*index*/, const ModelOptions& options) {
        return load(point.model, options);
      };
      Task(own, monitor, {show, load_own}).run(command_.run);
      result.is_whole = !monitor.partial();
    } catch (const InputError& error) {
      outputs_.protect(included_);  // That refusal is of the whole study.
      result.json = refusal_json(point.place(), error.what());
      is_refused = true;
      std::error_code ignored;
      has_bad_input_ |=
          checkpoint.enabled() && std::filesystem::exists(checkpoint_of(index), ignored);
    } catch (const OutOfTime& error) {
      result.json = refusal_json(point.place(), error.what());
    } catch (const Interrupted& error) {
      if (index == 0) throw;
      result.json = refusal_json(point.place(), error.what());
    }
    result.had_checkpoint = monitor.checkpoint.enabled();
    monitor_.agree();
    if (!result.is_whole && !is_refused) {
      monitor_.stopped("");
      checkpoint.offer(0, true);
    }
    return result;
  }

  const Command& command_;
  const Request& request_;
  Monitor& monitor_;
  const Task::Caller& caller_;
  Outputs outputs_;
  std::vector<Point> points_;
  uint64_t seed_ = 0;
  std::vector<std::string> included_;  ///< The latest model has included these files.
  /// A model could not be read, or a point could not go on from its checkpoint.
  bool has_bad_input_ = false;
};

}  // namespace

void run_study(const Command& command, const Request& request, Monitor& monitor,
               const Task::Caller& caller) {
  StudyRun(command, request, monitor, caller).run();
}

}  // namespace orbitmc
