#include "host/analysis/perfect/from_the_past.hpp"

#include "host/model/error.hpp"
#include "host/target/pacer.hpp"

namespace orbitmc {
namespace {

/// One run of chains gives the draws of so many steps. Its first block that meets gives none, and a
/// resumed run must make it again from its beginning.
constexpr uint64_t kStepsOfOneRun = 32;

/// Chains on one device, and the draws that each has put out but nobody has yet taken.
class ReadOnceRun {
 public:
  ReadOnceRun(Target& target, const Sampler& sampler, uint64_t block, const ChainRange& range)
      : monitor_(target.context.monitor),
        chains_(target.make_part(sampler, range)),
        words_(target.model.layout().words()),
        block_(block),
        sweeps_between_polls_(
            static_cast<uint64_t>(1 + kWorkBetweenPolls / target.pass_work(sampler) / range.count)),
        meetings_(range.count) {
    if (target.model.factors) chains_->start_at(target.feasible_state());
  }

  /// The draws at that place of the run, from 0. Those before it are dropped.
  State take(uint64_t place) {
    // No chain is given up or begun again, since that would favour the draws that come early.
    while (std::ranges::min(meetings_) < place + 2) run_block(place);
    waiting_.erase(waiting_.begin(), waiting_.lower_bound(place));
    return std::move(waiting_.extract(place).mapped());
  }

 private:
  static constexpr double kWorkBetweenPolls = 2e9;

  // Devices take different numbers of blocks, so no pacer can keep the ranks together here.
  void run_block(uint64_t first_wanted) {
    State before(meetings_.size() * words_);
    chains_->read(before);
    chains_->open_bounds();
    for (uint64_t done = 0; done < block_; done += sweeps_between_polls_) {
      chains_->advance(std::min(sweeps_between_polls_, block_ - done));
      monitor_.poll();
    }
    const std::vector<double> undecided = chains_->undecided();
    for (size_t chain = 0; chain < meetings_.size(); ++chain) {
      if (undecided[chain] != 0 || ++meetings_[chain] < first_wanted + 2) continue;
      State& draws = waiting_[meetings_[chain] - 2];
      draws.resize(before.size());
      std::copy_n(&before[chain * words_], words_, &draws[chain * words_]);
    }
  }

  Monitor& monitor_;
  std::unique_ptr<Population> chains_;
  size_t words_;
  uint64_t block_, sweeps_between_polls_;
  std::vector<uint64_t> meetings_;
  std::map<uint64_t, State> waiting_;
};

class PastDraws final : public ExactDraws {
 public:
  PastDraws(Target& target, uint64_t block)
      : target_(target), sampler_(target.with_bounds(kSweep).value()), block_(block) {
    way = fmt::format("made by coupling from the past, in blocks of {} sweep{}", block,
                      block == 1 ? "" : "s");
    work = 2 * static_cast<double>(block) * target.pass_work(sampler_);
    runs_chains = true;
  }

  Steps open(const ChainRange& range) override {
    return [this, range, run = std::shared_ptr<ReadOnceRun>(),
            next = uint64_t{0}](uint64_t step) mutable {
      const uint64_t place = (step - 1) % kStepsOfOneRun;
      if (!run || step < next || step - place >= next) {
        run.reset();
        run =
            std::make_shared<ReadOnceRun>(target_, sampler_, block_, reseeded(range, step - place));
      }
      next = step + 1;
      return run->take(place);
    };
  }

 private:
  Target& target_;
  Sampler sampler_;
  uint64_t block_;
};

}  // namespace

std::optional<uint64_t> coalescence_block(Target& target, double work) {
  const std::optional<Sampler> sampler = target.with_bounds(kSweep);
  constexpr uint32_t kChains = kernels::kTileChains;
  if (!sampler ||
      target.context.runtime.capacity({}, target.population_footprint(*sampler, kChains, 0)) < 1)
    return std::nullopt;
  return target.context.checkpoint.stage("block", [&]() -> std::optional<uint64_t> {
    // A draw takes two blocks.
    const double most_sweeps = work / target.pass_work(*sampler) / 2;
    const auto chains =
        target.make_population(*sampler, {target.context.fresh_streams(), 0, kChains});
    if (target.model.factors) chains->start_at(target.feasible_state());
    chains->open_bounds();
    Phase phase(target.context.monitor, "trying bounding chains", kChains * most_sweeps,
                target.context.monitor.seconds_left() / 4);
    Pacer pacer(target, *chains, *sampler, kChains, phase);
    double doubled_from = INFINITY;
    for (uint64_t sweeps = 1;
         static_cast<double>(sweeps) <= most_sweeps && pacer.advance_to(sweeps);
         sweeps += 1 + sweeps / 16) {
      const std::vector<double> undecided = chains->undecided();
      const auto met = std::ranges::count(undecided, 0);
      // Chains in lockstep wait for the slowest, so a block should seldom fail.
      constexpr double kShareThatMeets = 0.95;
      if (static_cast<double>(met) >= kShareThatMeets * kChains) return sweeps;
      // Bounds that have stopped closing in will not meet in any time that is worth waiting.
      constexpr uint64_t kLeastSweeps = 64;
      constexpr double kStalled = 0.99;
      if (sweeps < kLeastSweeps ||
          std::bit_width(sweeps) == std::bit_width(sweeps + 1 + sweeps / 16))
        continue;
      const double open = std::reduce(undecided.begin(), undecided.end());
      if (open > kStalled * std::exchange(doubled_from, open)) break;
    }
    return std::nullopt;
  });
}

std::unique_ptr<ExactDraws> draws_from_the_past(Target& target, uint64_t block) {
  return std::make_unique<PastDraws>(target, block);
}

}  // namespace orbitmc
