#include "host/engine/factor_chains.hpp"

#include <algorithm>

#include "host/engine/stream_banks.hpp"
#include "kernels/cpu/parallel.hpp"

namespace orbitmc {
namespace {

using kernels::kCellChains;

constexpr size_t kScoresAtOnce = 1 << 16;

class FactorChains final : public HostMovedChains {
 public:
  FactorChains(const Runtime& given_runtime, const Model& given_model, const FactorSetup& setup,
               Step step, const OrbitPlan* plan, const ChainRange& given_range)
      : HostMovedChains(given_runtime, given_model, plan, given_range),
        setup_(setup),
        step_(step),
        layout_(model.layout()),
        padded_(round_up(range.count, kCellChains)),
        values_(device, padded_ * model.variables()),
        cells_{values_.data(), model.variables(), static_cast<uint32_t>(padded_ / kCellChains)} {
    pack_all(model.empty_state(), 0);
  }

  void start_at(std::span<const uint64_t> states) override {
    pack_all(states, states.size() == batch_words ? layout_.words() : 0);
  }

  // The sweep comes first, so that the chains fit the place whose weights they are given.
  void anneal(double from, double to, std::span<double> log_weight_gains) override {
    const CompiledFactors& compiled = setup_.compiled;
    const Relaxation before = compiled.relaxation(from);
    const Relaxation after = compiled.relaxation(to);
    const std::vector<int64_t> scores = scored_sweeps(1, 1, before, nullptr);
    for (size_t chain = 0; chain < range.count; ++chain) {
      const auto broken = static_cast<double>(compiled.hard_offset - scores[2 * chain + 1]);
      log_weight_gains[chain] = (from == 0 ? compiled.ln_states : 0) +
                                (after.share - before.share) * log_weight(scores[2 * chain]) -
                                (broken == 0 ? 0 : (after.penalty - before.penalty) * broken);
    }
    if (std::count(log_weight_gains.begin(), log_weight_gains.end(), kImpossible) == 0) return;
    State states(batch_words);
    read(states);
    for (size_t chain = 0; chain < range.count; ++chain) {
      if (log_weight_gains[chain] == kImpossible)
        std::copy(setup_.feasible.begin(), setup_.feasible.end(), &states[chain * layout_.words()]);
    }
    write(states);
  }

  void clone(std::span<const kernels::ChainCopy> copies) override {
    if (copies.empty()) return;
    if (copies_.size() == 0) copies_ = {device, range.count};
    copies_.upload(copies);
    device.run(kernels::CellCloneJob{cells_, copies_.data(), static_cast<uint32_t>(copies.size())});
  }

  void read(std::span<uint64_t> states) override {
    const size_t words = layout_.words();
    for_each_group([&](size_t first_tile, size_t tiles) {
      values_.download(staged_, first_tile * tile_cells());
      for_each_word(
          first_tile, tiles, [&](std::span<uint16_t> cells, size_t first_chain, size_t word) {
            std::array<uint64_t, kCellChains> packed{};
            for (size_t row = 0; row < cells.size() / kCellChains; ++row) {
              for (size_t lane = 0; lane < kCellChains; ++lane)
                packed[lane] |= uint64_t{cells[row * kCellChains + lane]} << row * layout_.bits;
            }
            for (size_t lane = 0; lane < kCellChains && first_chain + lane < range.count; ++lane)
              states[(first_chain + lane) * words + word] = packed[lane];
          });
    });
  }

  std::vector<double> invariants() override {
    const std::vector<int64_t> scores = take_energies();
    std::vector<double> logs(range.count);
    for (size_t chain = 0; chain < logs.size(); ++chain)
      logs[chain] = log_weight(scores[2 * chain]);
    return logs;
  }

  void begin_tallies(const symmetry::Orbits& classes, uint32_t replica_chains) override {
    classes_ = &classes;
    replica_chains_ = replica_chains;
    counts_ = {device, size_t{cells_.tiles} * model.points()};
    totals_.assign(range.count / replica_chains, {});
  }

  std::vector<Tally> take_tallies() override {
    drain();
    return std::exchange(totals_, std::vector<Tally>(totals_.size()));
  }

  void resume_tallies(std::vector<Tally> tallies) override { totals_ = std::move(tallies); }

  void transfer(Snapshot& snapshot) override {
    snapshot.transfer(values_, range.columns());
    snapshot.transfer(sweep_streams(), range.columns());
    snapshot.transfer(step_streams(), range.columns());
    HostMovedChains::transfer(snapshot);
  }

 private:
  [[nodiscard]] size_t tile_cells() const { return size_t{cells_.variables} * kCellChains; }

  [[nodiscard]] double log_weight(int64_t score) const {
    return setup_.compiled.constant + static_cast<double>(score) * setup_.compiled.unit;
  }

  /// States pass to and from the device a few megabytes at a time, through `staged_`.
  template <class Visit>
  void for_each_group(const Visit& visit) {
    const size_t most = std::max<size_t>(1, (1 << 21) / tile_cells());
    for (size_t first = 0; first < cells_.tiles; first += most) {
      const size_t tiles = std::min(most, cells_.tiles - first);
      staged_.resize(tiles * tile_cells());
      visit(first, tiles);
    }
  }

  /// Calls `visit(cells, first chain, word)` for each word of the states of each staged tile.
  template <class Visit>
  void for_each_word(size_t first_tile, size_t tiles, const Visit& visit) {
    const size_t words = layout_.words();
    const size_t word_cells = size_t{64} / layout_.bits * kCellChains;
    kernels::parallel_for(staged_.size() < 16384 ? 1 : runtime.threads(), tiles * words,
                          [&](size_t index) {
                            const size_t offset = index % words * word_cells;
                            visit(std::span(&staged_[index / words * tile_cells() + offset],
                                            std::min(word_cells, tile_cells() - offset)),
                                  (first_tile + index / words) * kCellChains, index % words);
                          });
  }

  /// Chain c takes the state at `c * stride`. Those that only pad a tile take the last one.
  void pack_all(std::span<const uint64_t> states, size_t stride) {
    const uint64_t mask = (1U << layout_.bits) - 1;
    for_each_group([&](size_t first_tile, size_t tiles) {
      for_each_word(
          first_tile, tiles, [&](std::span<uint16_t> cells, size_t first_chain, size_t word) {
            std::array<uint64_t, kCellChains> packed{};
            for (size_t lane = 0; lane < kCellChains; ++lane)
              packed[lane] =
                  states[std::min<size_t>(first_chain + lane, range.count - 1) * stride + word];
            for (size_t row = 0; row < cells.size() / kCellChains; ++row) {
              for (size_t lane = 0; lane < kCellChains; ++lane)
                cells[row * kCellChains + lane] = packed[lane] >> row * layout_.bits & mask;
            }
          });
      values_.upload(staged_, first_tile * tile_cells());
    });
  }

  void write(std::span<const uint64_t> states) override { pack_all(states, layout_.words()); }

  /// What `work(job)` adds to the totals of so many draws: [draw][padded chain][soft, hard].
  template <class Work>
  std::vector<int64_t> energies_after(size_t draws, const Work& work) {
    std::vector<int64_t> scores(2 * padded_ * draws);
    if (energies_.size() < scores.size()) energies_ = {device, scores.size()};
    device.zero(energies_.data(), scores.size() * sizeof(int64_t));
    if (has_sites()) work(kernels::EnergyJob{cells_, setup_.on_device.energy, energies_.data()});
    energies_.download(scores);
    return scores;
  }

  std::vector<int64_t> take_energies() {
    return energies_after(1, [&](const kernels::EnergyJob& job) { device.run(job); });
  }

  std::vector<int64_t> scored_sweeps(uint32_t draws, uint32_t thin, Relaxation relaxation,
                                     uint32_t* counts) {
    return energies_after(draws, [&](const kernels::EnergyJob& job) {
      device.run_series(
          kernels::ScoredSweepsJob{sweeps(thin, relaxation), job, cell_tally(counts), draws});
    });
  }

  kernels::CellTallyJob cell_tally(uint32_t* counts) const {
    return {cells_, setup_.on_device.first_points.data(), counts};
  }

  [[nodiscard]] bool has_sites() const { return !setup_.compiled.sites.empty(); }

  kernels::Conditions conditions(Relaxation relaxation) {
    if (chances_.size() == 0)
      chances_ = {device, setup_.compiled.tabled_scores.size() + kernels::kTablePadding};
    if (std::exchange(chances_at_, relaxation) != relaxation)
      chances_.upload(setup_.compiled.chances(relaxation));
    return {setup_.compiled.temperature(relaxation), chances_.data()};
  }

  kernels::Buffer<uint32_t>& step_streams() {
    if (step_streams_.size() == 0)
      step_streams_ = make_chain_streams(runtime, range, kernels::Purpose::kStep, padded_);
    return step_streams_;
  }

  kernels::Buffer<uint32_t>& sweep_streams() {
    if (sweep_streams_.size() == 0)
      sweep_streams_ = make_sweep_streams(runtime, range, cells_.tiles,
                                          setup_.compiled.sweep.widest_class, kCellChains, 1);
    return sweep_streams_;
  }

  void step(uint32_t steps) override {
    if (!has_sites()) return;
    if (step_ == Step::kSweep) return device.run(sweeps(steps, {}));
    device.run(kernels::FactorScanJob{cells_, setup_.on_device.gibbs, conditions({}),
                                      step_streams().data(), steps});
  }

  kernels::FactorSweepJob sweeps(uint32_t count, Relaxation relaxation) {
    return {cells_,
            setup_.on_device.gibbs,
            setup_.on_device.sweep.order,
            conditions(relaxation),
            sweep_streams().data(),
            count};
  }

  void add_to_tallies() override {
    make_room_for(1);
    device.run(cell_tally(counts_.data()));
    add_log_weights(take_energies());
  }

  void tally_plain(uint32_t draws, uint32_t thin) override {
    if (step_ != Step::kSweep || !has_sites()) return HostMovedChains::tally_plain(draws, thin);
    for (uint32_t count = 0; draws != 0; draws -= count) {
      count = std::clamp<size_t>(kScoresAtOnce / padded_, 1, draws);
      make_room_for(count);
      add_log_weights(scored_sweeps(count, thin, {}, counts_.data()));
    }
  }

  void make_room_for(uint32_t draws) {
    if (pending_draws_ + draws > UINT32_MAX / kCellChains) drain();
    pending_draws_ += draws;
  }

  void add_log_weights(const std::vector<int64_t>& scores) {
    for (size_t draw = 0; draw < scores.size(); draw += 2 * padded_) {
      const int64_t* score = &scores[draw];
      for (Tally& total : totals_) {
        double sum = 0;
        double squares = 0;
        for (size_t chain = 0; chain < replica_chains_; ++chain, score += 2) {
          const double log = log_weight(*score);
          sum += log;
          squares += log * log;
        }
        total.invariant += sum;
        total.invariant_squared += squares;
      }
    }
  }

  void drain() {
    const FactorGraph& factors = *model.factors;
    std::vector<uint32_t> counts(factors.points());
    for (size_t tile = 0; tile < cells_.tiles; ++tile) {
      counts_.download(counts, tile * counts.size());
      std::vector<double>& occupied = totals_[tile * kCellChains / replica_chains_].occupied;
      occupied.resize(classes_->count());
      for (uint32_t variable = 0; variable < factors.variables(); ++variable) {
        const uint32_t first = factors.point(variable, 0);
        counts[first] = pending_draws_ * kCellChains;
        for (uint32_t value = 1; value < factors.domain(variable); ++value)
          counts[first] -= counts[first + value];
      }
      for (size_t point = 0; point < counts.size(); ++point)
        occupied[classes_->orbit_of[point]] += counts[point];
    }
    counts_.zero();
    pending_draws_ = 0;
  }

  FactorSetup setup_;
  Step step_;
  StateLayout layout_;
  size_t padded_;
  kernels::Buffer<uint16_t> values_;
  kernels::Buffer<int64_t> energies_;
  kernels::Buffer<uint32_t> step_streams_, sweep_streams_, counts_, chances_;
  std::optional<Relaxation> chances_at_;
  kernels::Buffer<kernels::ChainCopy> copies_;
  kernels::Cells cells_;
  std::vector<uint16_t> staged_;
  const symmetry::Orbits* classes_ = nullptr;
  uint32_t replica_chains_ = 0, pending_draws_ = 0;
  std::vector<Tally> totals_;
};

}  // namespace

Footprint factor_chains_footprint(const Model& model, const SweepPlan& sweep, const OrbitPlan* plan,
                                  double chains, bool tallied) {
  const double padded = std::ceil(chains / kCellChains) * kCellChains;
  const double streams = 16.0 * (sweep.widest_class + 1);
  const double counts = tallied ? 4.0 * model.points() / kCellChains : 0;
  const double staging = 2.0 * std::min(padded * model.variables(),
                                        std::max<double>(1 << 21, 32.0 * model.variables()));
  return HostMovedChains::footprint(model, plan, chains) + Footprint{staging, 0} +
         Footprint{16, 16} * (tallied ? kScoresAtOnce : 0) +
         Footprint{streams + 24, 2.0 * model.variables() + streams + counts + 24} * padded;
}

std::unique_ptr<Population> make_factor_chains(const Runtime& runtime, const Model& model,
                                               const FactorSetup& setup, Step step,
                                               const OrbitPlan* plan, const ChainRange& range) {
  return std::make_unique<FactorChains>(runtime, model, setup, step, plan, range);
}

}  // namespace orbitmc
