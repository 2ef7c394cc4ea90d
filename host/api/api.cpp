#include <orbitmc/orbitmc.hpp>

#include <future>
#include <mutex>
#include <set>

#include "host/commands/commands.hpp"
#include "host/formats/graphs/graph_readers.hpp"
#include "host/report/progress.hpp"

namespace orbitmc::api {

struct Model::Data {
  std::string name;
  std::optional<GraphFile> graph;
  std::optional<orbitmc::Model> factors;
};

struct Result::Fields {
  std::once_flag parsed;
  Json value;
  std::vector<std::string> remarks;
};

struct Control::State {
  std::atomic<bool> stop = false;
  std::mutex mutex;
  std::string phase;
  double fraction = 0;
  Stopwatch watch;
};

namespace {

constexpr const char* kBuiltName = "the model";

void require(bool condition, const std::string& message) {
  if (!condition) throw InputError(message);
}

Labels checked_labels(std::vector<std::string> labels) {
  require(!labels.empty() && labels.size() <= kMaxVertices,
          fmt::format("a model needs from 1 to {} variables", kMaxVertices));
  std::set<std::string_view> seen;
  for (const std::string& label : labels) {
    if (!seen.insert(label).second)
      throw InputError("two variables have the label " + excerpt(label));
  }
  return Labels(std::move(labels));
}

FactorGraph& factors_of(Model::Data& data) {
  if (!data.factors || !data.factors->factors)
    throw InputError("only a model made by Model::variables takes factors");
  return *data.factors->factors;
}

class ControlledMonitor final : public Monitor {
 public:
  ControlledMonitor(double max_seconds, Control::State& state)
      : Monitor(max_seconds), state_(state) {}

  bool asked_to_stop() override { return state_.stop; }
  void show(std::string_view phase) override {
    const std::scoped_lock lock(state_.mutex);
    state_.phase = phase;
    state_.fraction = 0;
    state_.watch = {};
  }
  void progress(double fraction) override {
    const std::scoped_lock lock(state_.mutex);
    state_.fraction = fraction;
  }

 private:
  Control::State& state_;
};

}  // namespace

Model::Model() : data_(std::make_unique<Data>()) {}
Model::Model(Model&&) noexcept = default;
Model& Model::operator=(Model&&) noexcept = default;
Model::~Model() = default;

Model Model::named(std::string name) {
  Model model;
  model.data_->name = std::move(name);
  return model;
}

Model Model::graph(std::vector<std::string> labels,
                   const std::vector<std::pair<uint32_t, uint32_t>>& edges) {
  Model model = named(kBuiltName);
  GraphFile& file = model.data_->graph.emplace();
  file.labels = checked_labels(std::move(labels));
  file.edges = edges;
  for (const auto& [u, v] : edges) {
    if (std::max(u, v) >= file.labels.size())
      throw InputError(fmt::format("the edge ({}, {}) is out of range", u, v));
  }
  return model;
}

Model Model::variables(std::vector<std::string> labels, const std::vector<uint32_t>& domain_sizes) {
  require(labels.size() == domain_sizes.size(), "there must be one domain size for each label");
  Model model = named(kBuiltName);
  orbitmc::Model& built = model.data_->factors.emplace();
  built.name = kBuiltName;
  built.labels = checked_labels(std::move(labels));
  FactorGraph& factors = built.factors.emplace();
  for (const uint32_t size : domain_sizes) {
    if (size < 1 || size > kMaxDomain || factors.points() > kMaxPoints - size) {
      throw InputError(fmt::format("a domain has from 1 to {} values, and all together at most {}",
                                   kMaxDomain, kMaxPoints));
    }
    factors.add_variables(1, size);
  }
  return model;
}

void Model::set_vertex_weights(std::vector<double> weights) {
  std::optional<GraphFile>& graph = data_->graph;
  if (!graph || graph->labels.size() != weights.size())
    throw InputError("only a model made by Model::graph takes weights, one for each vertex");
  require(
      std::ranges::all_of(weights, [](double weight) { return weight >= 0 && weight < INFINITY; }),
      "a vertex's weight must be finite, and 0 or more");
  graph->vertex_weights = std::move(weights);
}

void Model::add_clause(const std::vector<std::pair<uint32_t, bool>>& literals,
                       std::optional<double> weight) {
  FactorGraph& factors = factors_of(*data_);
  require(std::isfinite(weight.value_or(0)),
          "a clause's weight must be finite; leave it out for a hard clause");
  std::vector<Literal> packed;
  for (const auto& [variable, value] : literals) {
    if (variable >= factors.variables() || factors.domain(variable) != 2)
      throw InputError(
          fmt::format("a clause has variable {}, which is no Boolean of the model", variable));
    packed.push_back(literal_of(variable, value));
  }
  factors.add_clause(std::move(packed), weight ? Outcomes{*weight, 0} : Outcomes{});
}

void Model::add_table(const std::vector<uint32_t>& scope, std::vector<double> log_weights) {
  FactorGraph& factors = factors_of(*data_);
  require(scope.size() <= kMaxScope && log_weights.size() <= kMaxTableEntries,
          "this table is over the limit of entries or variables");
  double entries = 1;
  for (const uint32_t variable : scope) {
    require(variable < factors.variables() && std::count(scope.begin(), scope.end(), variable) == 1,
            "a table's scope must be different variables of the model");
    entries *= factors.domain(variable);
  }
  if (entries != static_cast<double>(log_weights.size()))
    throw InputError(fmt::format("a table has {} entries, and its scope {} assignments",
                                 log_weights.size(), entries));
  require(std::all_of(log_weights.begin(), log_weights.end(),
                      [](double log) { return log < INFINITY; }),
          "a table's weights must be finite, and 0 or more");
  factors.add_table(scope, std::move(log_weights));
}

void Model::declare_energy(bool on_spins) {
  const FactorGraph& factors = factors_of(*data_);
  for (uint32_t variable = 0; variable < factors.variables(); ++variable)
    require(factors.domain(variable) == 2, "spins and bits have two values each");
  if (std::optional<orbitmc::Model>& built = data_->factors) {
    built->has_energy = true;
    built->has_spins = on_spins;
  }
}

std::string Option::shortest(double number) { return fmt::format("{}", number); }

Control::Control() : state_(std::make_shared<State>()) {}

void Control::stop() { state_->stop = true; }

std::string Control::progress(size_t columns) const {
  const std::scoped_lock lock(state_->mutex);
  return state_->phase.empty()
             ? ""
             : progress_line(state_->phase, state_->fraction, state_->watch.seconds(), columns);
}

struct Runner {
  static Result run(const Command& command, const std::vector<const Model*>& models,
                    const Request::Given& options, const Control& control) {
    std::vector<std::string> names(models.size());
    std::ranges::transform(models, names.begin(),
                           [](const Model* model) { return model->data_->name; });
    const Request request = command.request(names, options);
    const bool takes_draws = request.text(option::kOut).empty();
    const auto load = [&models](size_t index, const ModelOptions& given) {
      const Model::Data& data = *models[index]->data_;
      if (!data.graph && !data.factors) return load_model(data.name, given);
      orbitmc::Model built = data.graph ? make_graph_model({kBuiltName, {}, {}}, *data.graph, given)
                                        : data.factors.value_or(orbitmc::Model{});
      built.format = "built-in";
      if (models.size() > 1) built.name = fmt::format("model {}", index + 1);
      return finish_model(std::move(built), given);
    };
    ControlledMonitor controlled(request.max_seconds(), *control.state_);
    Monitor& monitor = controlled;
    Result result;
    result.fields_ = std::make_shared<Result::Fields>();
    const auto show = [&](const Task::Outcome& outcome) {
      const Report& report = outcome.report;
      Writer json(-1, "");
      write_json(json, report, monitor.wall_seconds());
      result.json = json.take();
      result.text = report.text;
      result.warnings = report.warnings.messages();
      result.fields_->remarks = outcome.remarks;
      if (outcome.draws == nullptr) return;
      for (uint32_t variable = 0; variable < outcome.model.variables(); ++variable)
        result.labels.push_back(outcome.model.labels[variable]);
      if (!takes_draws) return;
      const size_t chains = report.fields["chains"];
      const size_t draws = report.fields["draws"];
      result.draws = {chains, draws, outcome.model.variables(), outcome.draws->value_bytes(),
                      outcome.draws->to_array(chains, draws)};
    };
    command.serve(request, monitor, {show, load, takes_draws});
    return result;
  }

  template <class Read>
  static auto field(const Result& result, const std::string& pointer, const Read& read) {
    if (!result.fields_) throw std::out_of_range("this result is empty");
    Result::Fields& fields = *result.fields_;
    try {
      std::call_once(fields.parsed, [&] { fields.value = Json::parse(result.json); });
      return read(fields.value.at(Json::json_pointer(pointer)));
    } catch (const Json::exception&) {
      throw std::out_of_range("the result has no field " + excerpt(pointer) + " of that type");
    }
  }
};

std::vector<std::string> Result::remarks() const {
  return fields_ ? fields_->remarks : std::vector<std::string>{};
}

double Result::number(const std::string& pointer) const {
  return Runner::field(*this, pointer, [](const Json& value) {
    return value.is_null() ? NAN : value.get<double>();
  });
}

std::string Result::string(const std::string& pointer) const {
  return Runner::field(*this, pointer, [](const Json& value) { return value.get<std::string>(); });
}

size_t Result::size(const std::string& pointer) const {
  return Runner::field(*this, pointer, [](const Json& value) {
    return value.get_ref<const Json::array_t&>().size();
  });
}

Result run(const std::string& command, const Model& model, const std::vector<Option>& options,
           const Control& control) {
  return study(command, {&model}, options, control);
}

Result study(const std::string& command, const std::vector<const Model*>& models,
             const std::vector<Option>& options, const Control& control) {
  require(std::ranges::count(models, nullptr) == 0, "a study has a null pointer for a model");
  Request::Given given;
  for (const Option& option : options) {
    require(option.value != "", "--" + option.name + " is empty; give it a value, or leave it out");
    given[option.name] = option.value;
  }
  try {
    // CUDA's current device belongs to a thread, so on a thread of its own the caller's is kept.
    return std::async(std::launch::async,
                      [&] { return Runner::run(command_named(command), models, given, control); })
        .get();
  } catch (const orbitmc::InputError& error) {
    throw InputError(printable(error.what()));
  } catch (const orbitmc::Interrupted& interruption) {
    throw Interrupted(interruption.what());
  }
}

std::string version() { return ORBITMC_VERSION; }

}  // namespace orbitmc::api
