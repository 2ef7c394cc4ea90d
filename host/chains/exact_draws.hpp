// A source of independent states from exactly a model's law. Chains ask it for each of their steps.
#pragma once

#include <functional>
#include <string>

#include "host/chains/chain_range.hpp"
#include "host/model/hashing.hpp"
#include "host/model/state.hpp"
#include "host/notices/grounds.hpp"

namespace orbitmc {

class ExactDraws {
 public:
  virtual ~ExactDraws() = default;

  /// Gives the states of a step, from 1, which depend on that and the chains' streams alone.
  using Steps = std::function<State(uint64_t step)>;

  /// The range lies on one device.
  virtual Steps open(const ChainRange& range) = 0;

  [[nodiscard]] Ground ground() const { return runs_chains ? kChainsMet : kExactSum; }

  std::string way;  ///< This completes "the draws are".
  double work = 0;  ///< This is for one draw.
  /// Whether bounding chains make them, in a time that varies from draw to draw.
  bool runs_chains = false;
};

/// Returns the same chains, with streams of their own for that part of a run.
inline ChainRange reseeded(ChainRange range, uint64_t part) {
  range.streams.seed = scrambled(range.streams.seed ^ scrambled(part));
  return range;
}

}  // namespace orbitmc
