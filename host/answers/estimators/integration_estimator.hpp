// Thermodynamic integration from disorder, as an estimator of ln Z.
#pragma once

#include "host/answers/estimators/estimator.hpp"
#include "host/methods/integration/from_disorder.hpp"
#include "host/model/error.hpp"

namespace orbitmc {

class IntegrationEstimator final : public Estimator {
 public:
  using Estimator::Estimator;

  void explore(double work) override {
    const bool is_named = question_.method == "integrate";
    if (question_.wants == Question::Wants::kMarginals || (!is_named && question_.method != "auto"))
      return;
    if (!FromDisorder::serves(target_) || target_.place_at(1).parameter == 0) {
      if (is_named)
        reject(
            "--method integrate needs a β other than 0, and no hard constraint or overwhelming "
            "weight; use --method auto");
      return;
    }
    if (!path_) {
      Target& target = question_.wants_states() ? target_ : renumbered();
      TuningOptions options = question_.tuning;
      if (!is_named) options.chains.reset();
      path_.emplace(target, question_.name + "/disorder", options);
    }
    // Its first run is too short to show whether the chains relax, so it gets more than other
    // pilots.
    constexpr double kPilotShare = 3;
    path_->grow(is_named || question_.tuning.goal.work_budget > 10 * work ? kPilotShare * work
                                                                          : work);
  }
  void finish() override { path_->grow(); }

  [[nodiscard]] Finding finding() const override {
    return path_ && path_->has_run() ? path_->finding() : Finding{};
  }
  [[nodiscard]] RunSize size() const override { return RunSize::of(*path_); }
  std::vector<PathPoint> curve() override {
    return path_ ? path_->curve() : std::vector<PathPoint>{};
  }

  Starts starts(uint64_t /*chains*/) override { return path_->starts(); }

 private:
  /// The curve does not depend on how a graph is numbered. But once the chains outgrow the cache, a
  /// sweep is several times faster if neighbours lie near each other, as they do in breadth-first
  /// order.
  Target& renumbered() {
    constexpr uint32_t kCachedVertices = 50'000;
    const Model& model = target_.model;
    if (model.factors || !model.vertex_weights.empty() || model.variables() < kCachedVertices)
      return target_;
    symmetry::Permutation place(model.variables());
    uint32_t next = 0;
    for (const auto& members : symmetry::components(model.graph)) {
      for (const uint32_t vertex : members) place[vertex] = next++;
    }
    std::vector<Edge> edges;
    double shortening = 0;
    for (uint32_t u = 0; u < model.variables(); ++u) {
      for (const uint32_t v : model.graph.neighbours(u)) {
        if (u < v) edges.emplace_back(place[u], place[v]);
        shortening += std::abs(1.0 * u - v) - 2 * std::abs(1.0 * place[u] - place[v]);
      }
    }
    if (shortening <= 0) return target_;
    near_.name = model.name;
    near_.labels = Labels(model.variables(), 0);
    near_.graph = Graph::from_edges(model.variables(), edges);
    near_.fugacity = model.fugacity;
    return near_target_.emplace(near_, context_, target_.symmetries.derived_options(),
                                question_.name + "/renumbered");
  }

  Model near_;
  std::optional<Target> near_target_;
  std::optional<FromDisorder> path_;
};

}  // namespace orbitmc
