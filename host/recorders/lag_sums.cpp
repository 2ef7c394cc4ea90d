#include "host/recorders/lag_sums.hpp"

#include <map>

namespace orbitmc {
namespace {

using kernels::Looks;

std::vector<kernels::OrbitPiece> pieces_of(const Model& model, const symmetry::Orbits& orbits) {
  const StateLayout layout = model.layout();
  const std::vector<uint32_t> members = orbits.members();
  std::vector<kernels::OrbitPiece> pieces;
  for (const uint32_t* first = members.data(); const uint32_t size : orbits.sizes) {
    std::map<std::pair<uint32_t, uint32_t>, uint64_t> masks;
    for (const uint32_t point : std::span(std::exchange(first, first + size), size)) {
      const size_t bit = size_t{model.variable_of(point)} * layout.bits;
      masks[{bit / 64, model.value_of(point)}] |= uint64_t{1} << bit % 64;
    }
    for (const auto& [where, mask] : masks)
      pieces.push_back({mask, layout.lowest_bits() * where.second, where.first, 0});
    pieces.back().orbit_size = size;
  }
  return pieces;
}

}  // namespace

LagSums::LagSums(const MovedChains& chains, std::span<const Probe> probes,
                 const symmetry::Orbits* orbits)
    : chains_(chains),
      probes_(chains, probes),
      origins_(chains.device, Looks::kOrigins * chains.staged().draw_words()),
      taken_(chains.device, 1),
      readings_(chains.device,
                Looks::readings_for(kernels::numbers_for(probes.size())) * chains.range.count) {
  const Model& model = chains.model;
  if (orbits != nullptr) pieces_ = {chains.device, pieces_of(model, *orbits)};
  look_ = {.looks = {.now = chains.staged(),
                     .origins = origins_.data(),
                     .taken = taken_.data(),
                     .readings = readings_.data(),
                     .numbers = kernels::numbers_for(probes.size())},
           .energies = chains.scores().energies,
           .probes = probes_.readings(),
           .lowest_bits = model.layout().lowest_bits(),
           .pieces = pieces_.data(),
           .piece_count = static_cast<uint32_t>(pieces_.size()),
           .point_share = model.factors ? 0.5 : 1};
  sums_ = {chains.device, chains.range.columns() * look_.looks.column_sums()};
}

Footprint LagSums::footprint(const Model& model, size_t probes, double chains) {
  const size_t words = Looks::kOrigins * model.layout().words() + probes +
                       Looks::readings_for(kernels::numbers_for(probes));
  return Footprint{0, 8.0 * static_cast<double>(words)} * chains;
}

void LagSums::add_jobs(Script& script) const {
  script.add(chains_.packing(chains_.staged()));
  probes_.add_jobs(script);
  script.add(look_);
  script.add(kernels::SegmentJob{look_.looks, sums_.data()});
  script.add(kernels::OriginJob{look_.looks});
  script.add(kernels::TickJob{taken_.data()});
}

std::vector<double> LagSums::take() {
  std::vector<double> taken = sums_.to_host();
  taken_.zero();
  sums_.zero();
  return taken;
}

}  // namespace orbitmc
