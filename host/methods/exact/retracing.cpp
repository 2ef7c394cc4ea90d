// Exact sums are retraced for a best state and for draws. Each variable gets its value given those
// that were summed out after it, which in a network without evidence are its parents.
#include "host/methods/exact/exact.hpp"

namespace orbitmc {
namespace {

using kernels::ScalarXoshiro;
using Values = std::vector<uint32_t>;

/// The search for an order gets this share of the work.
constexpr double kOrderingShare = 0.1;

/// Draws the last variable of each table of chances, from the last table to the first.
void draw_backwards(const std::vector<LogTable>& conditionals, ScalarXoshiro& random,
                    Values& values) {
  for (auto table = conditionals.rbegin(); table != conditionals.rend(); ++table) {
    size_t row = 0;
    for (size_t place = 0; place + 1 < table->scope.size(); ++place)
      row = (row + values[table->scope[place]]) * table->sizes[place + 1];
    values[table->scope.back()] =
        draw_index(std::span(&table->logs[row], table->sizes.back()), random);
  }
}

}  // namespace

std::optional<State> ExactSums::best_state(const FactorGraph& objective, double effort) {
  // The tables that the way back keeps fill some hundreds of megabytes.
  constexpr double kLargestTable = 1 << 24, kMostEntries = 2e8;
  const bool has_sets = has_countable_sets(model_);
  State state(model_.layout().words());
  ScalarXoshiro unused{};
  if (auto circuit =
          has_sets ? compile_independent_sets(model_.graph, effort, monitor_) : std::nullopt) {
    std::vector<double> logs = log_fugacities(model_);
    // Where all sets weigh the same, the largest is the one that is wanted.
    if (std::ranges::count(logs, 0) == model_.variables()) std::ranges::fill(logs, 1);
    for (const uint32_t vertex : std::move(*circuit).retracer(logs, Wanted::kBestState)(unused))
      insert(state.data(), vertex);
    return state;
  }
  const double work = effort * kWorkOfUnitEffort / 2;
  if (simplifying_work(objective) > work) return std::nullopt;
  const Simplified simplified = simplify(objective, monitor_.poller());
  ComponentSums sums(simplified.model, Wanted::kBestState);
  const ExactBudget budget{.ordering = kOrderingShare * work,
                           .searching = has_sets ? 0 : work,
                           .eliminating = work,
                           .largest_table = kLargestTable,
                           .most_entries = kMostEntries,
                           .threads = threads_};
  if (!sums.advance(budget, monitor_.poller()) || sums.ln_z() == kImpossible) return std::nullopt;
  Values values(simplified.model.domains.size());
  sums.retrace(unused, values);
  simplified.lift([&](uint32_t variable) { return values[variable]; }, model_.layout(),
                  state.data());
  return state;
}

std::optional<StateDrawer> ExactSums::drawer(double work) {
  // Every message is kept. The usual limit is a few hundred megabytes.
  constexpr double kEntryBytes = 8, kMostEntries = 1e8;
  if (has_countable_sets(model_)) {
    auto circuit = compile_independent_sets(model_.graph, work / kWorkOfUnitEffort, monitor_);
    if (!circuit) return std::nullopt;
    return StateDrawer{
        .way = "made backwards through the count of the graph's sets",
        .fill = [draw = std::move(*circuit).retracer(log_fugacities(model_), Wanted::kDraws)](
                    ScalarXoshiro& random, uint64_t* state) {
          for (const uint32_t vertex : draw(random)) insert(state, vertex);
        }};
  }
  if (work_to_simplify() > work) return std::nullopt;
  const TableModel& core = tables().peeled.core;
  const auto sums = std::make_shared<ComponentSums>(core, Wanted::kDraws);
  const ExactBudget budget{.ordering = kOrderingShare * work,
                           .searching = kOrderingShare * work,
                           .eliminating = work,
                           .largest_table = INFINITY,
                           .most_entries = std::min(kMostEntries, free_bytes_ / kEntryBytes),
                           .threads = threads_};
  if (!sums->advance(budget, monitor_.poller()) || sums->ln_z() == kImpossible) return std::nullopt;
  return StateDrawer{.way = core.open.empty() ? "made backwards through an exact sum, which in a "
                                                "network without evidence is parents first"
                                              : "made backwards through an exact sum",
                     .fill = [own = tables_, sums, layout = model_.layout()](ScalarXoshiro& random,
                                                                             uint64_t* state) {
                       Values values(own->simplified.model.domains.size());
                       sums->retrace(random, values);
                       draw_backwards(own->peeled.conditionals, random, values);
                       own->simplified.lift([&](uint32_t variable) { return values[variable]; },
                                            layout, state);
                     }};
}

}  // namespace orbitmc
