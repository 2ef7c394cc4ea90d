// A variable whose neighbours have few states has its conditional in a table, with an entry for
// each of those. Sites with equal tables share them.
#pragma once

#include <map>

#include "host/chains/factor/factor_program.hpp"

namespace orbitmc {

class SiteTabulator {
 public:
  /// The tables go into `result`. The arguments must outlive this.
  SiteTabulator(const FactorGraph& factors, const Incidence& incidence, CompiledFactors& result)
      : factors_(factors), incidence_(incidence), result_(result) {}

  /// Gives a site whose terms are compiled a table, and returns false if it cannot have one.
  bool tabulate(kernels::Site& site);

 private:
  using Scores = std::vector<std::pair<uint32_t, uint32_t>>;

  [[nodiscard]] std::optional<std::vector<uint32_t>> blanket_of(uint32_t variable) const;
  /// Returns the scores of each value after 0, less those of value 0, for each state of the Markov
  /// blanket.
  Scores scores_of(const kernels::Site& site, std::span<const uint32_t> blanket, uint32_t patterns);
  uint32_t store(const Scores& scores, uint32_t domain);
  bool tabulate_rows(kernels::Site& site, std::span<const uint32_t> blanket, uint32_t patterns);

  const FactorGraph& factors_;
  const Incidence& incidence_;
  CompiledFactors& result_;
  std::vector<uint16_t> cells_;
  std::map<Scores, uint32_t> of_booleans_;
  /// These are keyed by a site's terms, which is quicker than working out its table.
  std::map<std::vector<uint32_t>, uint32_t> of_rows_;
  size_t row_entries_ = 0;
};

}  // namespace orbitmc
