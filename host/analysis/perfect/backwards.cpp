#include "host/analysis/perfect/backwards.hpp"

#include <numeric>

#include "host/analysis/exact/exact.hpp"
#include "host/analysis/exact/search.hpp"
#include "kernels/util/parallel.hpp"

namespace orbitmc {
namespace {

using kernels::ScalarXoshiro;

/// The work of drawing one variable on the host, and of making one entry of a conditional.
constexpr double kVariableDrawWork = 150, kConditionalEntryWork = 600;

/// Draws the sets of a circuit by their weights.
class SetDrawer {
 public:
  SetDrawer(Circuit circuit, std::span<const double> logs)
      : circuit_(std::move(circuit)), chances_(circuit_.second_chances(logs)) {}

  [[nodiscard]] std::vector<uint32_t> draw(ScalarXoshiro& random) const {
    return circuit_.members(
        [&](Circuit::Gate sum) { return kernels::uniform_real(random) < chances_[sum]; });
  }

 private:
  Circuit circuit_;
  std::vector<double> chances_;
};

class HostDraws final : public ExactDraws {
 public:
  using Fill = std::function<void(ScalarXoshiro& random, uint64_t* state)>;

  HostDraws(Target& target, std::string given_way, Fill fill)
      : target_(target), fill_(std::move(fill)) {
    way = std::move(given_way);
    work = kVariableDrawWork * target.model.variables();
  }

  Steps open(const ChainRange& range) override {
    return [this, range](uint64_t step) { return draw(reseeded(range, step)); };
  }

 private:
  State draw(const ChainRange& range) {
    const size_t words = target_.model.layout().words();
    State states(range.count * words);
    kernels::parallel_ranges(
        target_.context.runtime.threads(), range.count, [&](size_t first, size_t last) {
          for (size_t chain = first; chain < last; ++chain) {
            auto random =
                kernels::make_stream(range.streams, kernels::Purpose::kStep, range.first + chain);
            fill_(random, &states[chain * words]);
          }
        });
    return states;
  }

  Target& target_;
  Fill fill_;
};

/// Draws the last variable of a table of chances, given the values of the others.
void draw_last(const LogTable& table, ScalarXoshiro& random, std::vector<uint32_t>& values) {
  size_t row = 0;
  for (size_t place = 0; place + 1 < table.scope.size(); ++place)
    row = (row + values[table.scope[place]]) * table.sizes[place + 1];
  double left = kernels::uniform_real(random);
  // What rounding leaves over goes to the last value that is possible.
  for (uint32_t value = 0; value < table.sizes.back() && left >= 0; ++value) {
    if (table.logs[row + value] > 0) values[table.scope.back()] = value;
    left -= table.logs[row + value];
  }
}

/// A simplified model, whose core is drawn by a circuit of its points or by further conditionals.
struct Retracing {
  Retracing(const Model& model, const std::function<void()>& poll)
      : tables(model, poll), layout(model.layout()) {}

  void fill(ScalarXoshiro& random, uint64_t* state) const {
    std::vector<uint32_t> values(tables.simplified.model.domains.size());
    for (const uint32_t point : searched ? searched->draw(random) : std::vector<uint32_t>{}) {
      const uint32_t place = core.variable_of(point);
      values[tables.peeled.core.open[place]] = point - core.point(place, 0);
    }
    for (const std::vector<LogTable>* part : {&eliminated, &tables.peeled.conditionals}) {
      for (auto table = part->rbegin(); table != part->rend(); ++table)
        draw_last(*table, random, values);
    }
    for (uint32_t variable = 0; variable < layout.variables; ++variable) {
      const Origin& origin = tables.simplified.origins[variable];
      layout.set(state, variable,
                 origin.values[origin.values.size() == 1 ? 0 : values[origin.variable]]);
    }
  }

  SimplifiedModel tables;
  StateLayout layout;
  std::vector<LogTable> eliminated;
  FactorGraph core;
  std::optional<SetDrawer> searched;
};

std::unique_ptr<ExactDraws> draws_from_sets(Target& target, double work) {
  const Model& model = target.model;
  auto circuit =
      compile_independent_sets(model.graph, work / kWorkOfUnitEffort, target.context.monitor);
  if (!circuit) return nullptr;
  return std::make_unique<HostDraws>(
      target, "made backwards through the count of the graph's sets",
      [drawer = SetDrawer(std::move(*circuit), log_fugacities(model))](ScalarXoshiro& random,
                                                                       uint64_t* state) {
        for (const uint32_t vertex : drawer.draw(random)) insert(state, vertex);
      });
}

std::unique_ptr<ExactDraws> draws_from_tables(Target& target, double work) {
  // The search for an order, and that through the states, each get this share of the work.
  constexpr double kShare = 0.1;
  const std::function<void()> poll = target.context.monitor.poller();
  if (!target.model.factors || simplifying_work(*target.model.factors) > work) return nullptr;
  const auto found = std::make_shared<Retracing>(target.model, poll);
  SimplifiedModel& tables = found->tables;
  const TableModel& core = tables.peeled.core;
  tables.core.find_orders(kShare * work, poll);
  const double entries = tables.core.entries();
  if (entries * kConditionalEntryWork <= work &&
      entries <= target.context.runtime.capacity({}, {32, 0})) {
    found->eliminated = conditionals_in_order(core, tables.core.order(true), poll);
  } else {
    if (std::ranges::none_of(core.tables, &LogTable::has_zero)) return nullptr;
    found->core = std::move(core.split({core.open})[0]);
    auto outcome =
        search_states(found->core, static_cast<uint64_t>(kShare * work / kSearchWork), poll);
    if (!outcome || !outcome->circuit) return nullptr;
    found->searched.emplace(std::move(*outcome->circuit), std::span<const double>{});
  }
  return std::make_unique<HostDraws>(
      target,
      core.open.empty() ? "made backwards through an exact sum, which in a network without "
                          "evidence is parents first"
                        : "made backwards through an exact sum",
      [found](ScalarXoshiro& random, uint64_t* state) { found->fill(random, state); });
}

}  // namespace

std::unique_ptr<ExactDraws> draws_from_sums(Target& target, double work) {
  // A sum that runs late leaves the rest of the time to another way.
  constexpr double kShareOfTime = 0.25;
  Monitor& monitor = target.context.monitor;
  if (target.model.factors) target.feasible_state();
  monitor.begin("summing exactly");
  std::unique_ptr<ExactDraws> found;
  monitor.attempt(kShareOfTime, [&] {
    found = has_countable_sets(target.model) ? draws_from_sets(target, work)
                                             : draws_from_tables(target, work);
  });
  return found;
}

}  // namespace orbitmc
