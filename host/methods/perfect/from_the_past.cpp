#include "host/methods/perfect/from_the_past.hpp"

#include "host/chains/sliced/bit_chains.hpp"
#include "host/model/error.hpp"
#include "host/run/run.hpp"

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
    auto& chains = dynamic_cast<BitChains&>(*chains_);
    const State before = chains.read();
    chains.open_bounds();
    for (uint64_t done = 0; done < block_; done += sweeps_between_polls_) {
      chains.advance(std::min(sweeps_between_polls_, block_ - done));
      monitor_.poll();
    }
    const std::vector<double> undecided = chains.undecided();
    for (size_t chain = 0; chain < meetings_.size(); ++chain) {
      if (undecided[chain] != 0 || ++meetings_[chain] < first_wanted + 2) continue;
      State& draws = waiting_[meetings_[chain] - 2];
      draws.resize(before.size());
      std::copy_n(&before[chain * words_], words_, &draws[chain * words_]);
    }
  }

  Monitor& monitor_;
  std::unique_ptr<MovedChains> chains_;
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

/// Runs bounding chains for at most so many sweeps, and returns those in which nearly all have met.
std::optional<uint64_t> sweeps_to_meet(Pacer& pacer, double most_sweeps) {
  // Chains in lockstep wait for the slowest, so a block should seldom fail.
  constexpr double kShareThatMeets = 0.95;
  // Bounds that have stopped closing in will not meet in any time that is worth waiting.
  constexpr uint64_t kLeastSweeps = 64;
  constexpr double kStalled = 0.99;
  pacer.chains().open_bounds();
  double at_last_doubling = INFINITY;
  for (uint64_t sweeps = 1, next = 0; static_cast<double>(sweeps) <= most_sweeps; sweeps = next) {
    if (!pacer.advance_to(sweeps)) break;
    const std::vector<double> undecided = pacer.chains().undecided();
    const auto met = static_cast<double>(std::ranges::count(undecided, 0));
    if (met >= kShareThatMeets * static_cast<double>(undecided.size())) return sweeps;
    next = sweeps + 1 + sweeps / 16;
    if (sweeps < kLeastSweeps || std::bit_width(sweeps) == std::bit_width(next)) continue;
    const double open = std::reduce(undecided.begin(), undecided.end());
    if (open > kStalled * at_last_doubling) break;
    at_last_doubling = open;
  }
  return std::nullopt;
}

}  // namespace

std::optional<uint64_t> coalescence_block(Target& target, const std::string& name, double work) {
  const std::optional<Sampler> sampler = target.with_bounds(kSweep);
  if (!sampler) return std::nullopt;
  // A draw takes two blocks.
  const double most_sweeps = work / target.pass_work(*sampler) / 2;
  const RunSpec spec{
      .activity = "trying bounding chains",
      .load = {.sampler = *sampler, .chains = kernels::kTileChains, .steps = most_sweeps},
      .likely_share = 0,
      .batching = Batching::kIfItFits,
      .seconds = target.context.monitor.seconds_left() / 4,
      .is_resumable = false};
  std::optional<uint64_t> block;
  Run(target.context, name).go(target, spec, block, [&](Batch& batch) {
    block = sweeps_to_meet(batch.start(starts_at(target.plain_start())), most_sweeps);
    return true;
  });
  return block;
}

std::unique_ptr<ExactDraws> draws_from_the_past(Target& target, uint64_t block) {
  return std::make_unique<PastDraws>(target, block);
}

}  // namespace orbitmc
