// A path is a sequence of laws, from one whose Z is known at position 0 to the one of interest at
// 1, with populations that can follow it. A target's path warms or thins its model. The path of
// guided particles draws one variable after another.
#pragma once

#include <numeric>

#include "host/chains/chains.hpp"
#include "host/recorders/replica.hpp"
#include "host/runtime/context.hpp"
#include "host/samplers/load.hpp"
#include "kernels/factor/factor_terms.hpp"

namespace orbitmc {

class Path {
 public:
  /// The context and the model must outlive the path, and the path its populations.
  Path(Context& given_context, const Model& given_model)
      : context(given_context), model(given_model) {}
  virtual ~Path() = default;
  Path(const Path&) = delete;
  Path& operator=(const Path&) = delete;

  /// A population skips exact orbit moves, since its results are averaged over orbits. It still
  /// makes Metropolis moves.
  std::unique_ptr<Chains> make_population(const Sampler& sampler, const ChainRange& range);
  /// This counts tallies by `classes` classes of points, unless that is 0.
  Footprint population_footprint(const Sampler& sampler, double chains, double classes);
  /// These two are for chains whose draws are kept, which make all of the sampler's moves.
  virtual std::unique_ptr<Chains> make_chains(const Sampler& sampler, const ChainRange& range) {
    return make_population(sampler, range);
  }
  virtual Footprint chains_footprint(const Sampler& sampler, double chains) {
    return population_footprint(sampler, chains, 0);
  }
  /// Batches begin at multiples of this many chains.
  [[nodiscard]] uint32_t batch_unit(const Sampler& sampler = kSweep) {
    return std::max(group_chains(sampler),
                    model.is_graph() ? kernels::kTileChains : kernels::kCellChains);
  }
  /// So many consecutive chains share an order of sites, and are not independent of each other.
  virtual uint32_t group_chains(const Sampler& /*sampler*/) { return 1; }
  /// Call this before a run's chains are made or their memory is checked. It may move to the GPUs.
  void expect(const Load& load);

  /// The work of a run, in bit-sliced updates on a lattice.
  virtual double work_of(const Load& load) = 0;
  virtual Law law_at(double position) = 0;
  /// The updates of one chain between two laws, in so many steps.
  [[nodiscard]] virtual uint64_t updates_between(Law from, Law to, size_t steps) const = 0;
  /// The steps that one call can surely take without being too long, before any has been timed.
  virtual uint64_t sure_steps(const Sampler& sampler, uint64_t chains, bool kept) = 0;
  /// The fewest chains that keep every device busy.
  uint64_t busy_chains(const Load& load);
  /// The fewest chains that give work to so many threads of a GPU.
  virtual uint64_t chains_for(const Load& load, uint64_t threads) = 0;
  /// How far the rounding of tables may move ln Z.
  virtual double rounding() = 0;
  /// What a progress bar calls a run along the path.
  [[nodiscard]] virtual std::string activity(const Load& load) const = 0;
  /// Makes a population that has reached the end fit to be read, tallied or advanced.
  virtual void arrive(Chains& population, std::span<const Replica> replicas) = 0;

  /// Its whole states, once it has arrived.
  virtual State final_states(Chains& population) { return population.read(); }

  Context& context;
  const Model& model;  ///< The states of its populations are this model's.

 protected:
  /// Has `make` make the chains of each device, which gets whole groups.
  std::unique_ptr<Chains> divided(const Sampler& sampler, ChainRange range,
                                  const Chains::MakePart& make) {
    range.unit = std::lcm(range.unit, group_chains(sampler));
    return std::make_unique<Chains>(context.runtime, range, model.layout().words(), make);
  }

  /// These two are for the share of one device.
  virtual std::unique_ptr<MovedChains> make_part(const Sampler& sampler,
                                                 const ChainRange& range) = 0;
  virtual Footprint part_footprint(const Sampler& sampler, double chains, double classes) = 0;
};

}  // namespace orbitmc
