// Z, marginals, draws and best states without chains, for models that are small, narrow or tightly
// constrained. This chooses among the methods of this folder, on a budget.
#pragma once

#include "host/methods/exact/circuit.hpp"
#include "host/methods/exact/component_sums.hpp"
#include "host/model/model.hpp"
#include "host/model/rewrites.hpp"
#include "host/model/simplify/simplify.hpp"
#include "host/runtime/context.hpp"

namespace orbitmc {

/// The circuit of the graph's independent sets, or nothing if that takes more than `effort` times
/// the usual budget of a few seconds. The budget is counted in work, so the outcome is repeatable.
std::optional<Circuit> compile_independent_sets(const Graph& graph, double effort,
                                                Monitor& monitor);

struct ExactOptions {
  bool marginals = false;
  double effort = 1;
};

struct ExactResult {
  double ln_z = 0;
  std::optional<mpz_class> count;  ///< There is a count only where every weight is 1.
  std::vector<double> marginals;   ///< Each point has one, if they were asked for and Z is not 0.
  Notices warnings;
};

/// The model as tables: simplified, and then with what is cheap summed out.
struct SimplifiedModel {
  SimplifiedModel(const Model& model, const std::function<void()>& poll);

  /// Turns chances by point of the factors into chances by point of the model.
  [[nodiscard]] std::vector<double> chances(
      const std::function<double(uint32_t variable, uint32_t value)>& chance) const;

  const std::optional<Model> converted;  ///< A graph is written as factors here.
  const FactorGraph& factors;
  const Simplified simplified;
  const Peeled peeled;
  ComponentSums core;  ///< These are the sums of those parts of what is left that are within reach.
};

/// Makes independent draws of exactly the right law.
struct StateDrawer {
  std::string way;
  /// The state must be zeroed.
  std::function<void(kernels::ScalarXoshiro& random, uint64_t* state)> fill;
};

/// The one driver of the exact methods. It can be asked again with more effort, and keeps the parts
/// that it has summed. An effort of 1 is a few seconds of each method.
class ExactSums {
 public:
  ExactSums(const Model& model, Monitor& monitor, unsigned threads, double free_bytes)
      : model_(model), monitor_(monitor), threads_(threads), free_bytes_(free_bytes) {}
  ExactSums(const Model& model, Context& context)
      : ExactSums(model, context.monitor, context.runtime.threads(),
                  context.runtime.capacity({}, {1, 0})) {}

  /// Returns nothing if that is too little effort. With `counts`, it also seeks the number of
  /// states.
  std::optional<ExactResult> sum(const ExactOptions& options, bool counts);
  /// These two give nothing likewise. The model must have a state of positive weight.
  std::optional<State> best_state(const FactorGraph& objective, double effort);
  std::optional<StateDrawer> drawer(double work);

  /// The work of simplifying the model, or 0 once that is done.
  [[nodiscard]] double work_to_simplify() const;
  SimplifiedModel& tables();

 private:
  std::optional<ExactResult> count_sets(const ExactOptions& options, bool counts);
  std::optional<ExactResult> sum_tables(const ExactOptions& options, bool counts);

  const Model& model_;
  Monitor& monitor_;
  unsigned threads_;
  double free_bytes_;
  std::shared_ptr<SimplifiedModel> tables_;  ///< A drawer keeps them.
  std::optional<ComponentSums> whole_;
};

/// The work of elimination that an effort of 1 allows, in bit-sliced updates.
inline constexpr double kWorkOfUnitEffort = 6e10;
/// This effort takes about a second. Every command tries it first, so that what is cheap stays
/// cheap.
inline constexpr double kPromptEffort = 1.0 / 3;

/// Returns nothing if the sum is beyond its budget.
std::optional<ExactResult> try_exact(const Model& model, const ExactOptions& options,
                                     Monitor& monitor);

/// Whether it is a graph without evidence, whose Z a circuit of its independent sets gives.
bool has_countable_sets(const Model& model);
/// This is a weight of 0, kept finite so that differences of logarithms are numbers.
inline constexpr double kNegligibleLog = -1e100;
std::vector<double> log_fugacities(const Model& model);
ExactResult read_circuit(const Circuit& circuit, const Model& model, bool marginals);

}  // namespace orbitmc
