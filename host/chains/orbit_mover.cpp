#include "host/chains/orbit_mover.hpp"

#include "host/chains/bundled_moves.hpp"
#include "host/chains/stream_banks.hpp"
#include "kernels/util/parallel.hpp"

namespace orbitmc {
namespace {

using kernels::Products;

/// Fewer points are moved in less time than waking a thread takes.
constexpr size_t kPointsWorthThreads = 8192;

size_t product_words(const OrbitPlan& plan) {
  return plan.slots.empty() ? 0 : (Products::kFirstSlot + plan.slots.size()) * plan.group->degree();
}

/// One for each thread of a processor or warp of a GPU, with no more scratch than kept draws have.
size_t teams_for(const Runtime& runtime, const kernels::Device& device, size_t points) {
  const size_t wanted =
      std::max<size_t>(runtime.threads(), device.full_threads() / kernels::kColumnChains);
  return std::clamp<size_t>(runtime.kept_words() * sizeof(uint64_t) / (2 * points), 1, wanted);
}

}  // namespace

DeviceFactorisation::DeviceFactorisation(kernels::Device& device, const OrbitPlan& plan) {
  const symmetry::Factorisation factorisation = plan.tables.level_sizes.empty()
                                                    ? plan.group->inverse_factorisation()
                                                    : symmetry::factorise(plan.tables);
  std::vector<uint64_t> starts{0};
  std::vector<symmetry::Move> moves;
  for (const symmetry::SparsePermutation& letter : factorisation.letters) {
    moves.insert(moves.end(), letter.begin(), letter.end());
    starts.push_back(moves.size());
  }
  choices_ = {device, factorisation.choices};
  nodes_ = {device, factorisation.nodes};
  letter_starts_ = {device, starts};
  moves_ = {device, moves};
}

Footprint DeviceFactorisation::footprint(const OrbitPlan& plan) {
  if (!plan.slots.empty()) return {};
  const double moves = plan.tables.level_sizes.empty()
                           ? plan.group->factorisation_moves()
                           : static_cast<double>(plan.tables.images.size());
  return Footprint{2, 1} * (moves * sizeof(symmetry::Move));
}

kernels::FactorisationView DeviceFactorisation::view() const {
  return {choices_.data(), nodes_.data(), letter_starts_.data(), moves_.data(),
          static_cast<uint32_t>(choices_.size())};
}

OrbitMover::OrbitMover(const Model& model, const MoveSetup& setup, const ChainRange& range,
                       const Runtime& runtime)
    : model_(model),
      plan_(*setup.plan),
      runtime_(runtime),
      device_(runtime.device(range.device)),
      range_(range),
      streams_(make_chain_streams(runtime, range, kernels::Purpose::kOrbitMove,
                                  range.columns() * kernels::kColumnChains)) {
  if (setup.factorisation == nullptr && plan_.slots.empty()) {
    if (!model.factors && plan_.tables.level_sizes.empty() &&
        bundles_pay(*plan_.group, range.count))
      bundled_ = plan_.group->inverse_factorisation();
    return;
  }
  if (model.factors) first_points_ = {device_, model.factors->first_points()};
  job_.first_points = first_points_.data();
  job_.variables = model.variables();
  job_.points = model.points();
  job_.streams = streams_.data();
  job_.team_count = std::min<size_t>(range.count, teams_for(runtime, device_, model.points()));
  scratch_ = {device_, size_t{2} * job_.team_count * model.points()};
  job_.scratch = scratch_.data();
  if (plan_.slots.empty()) {
    job_.factorisation = setup.factorisation->view();
  } else {
    scramble();
  }
}

Footprint OrbitMover::footprint(const Runtime& runtime, const OrbitPlan& plan, double chains) {
  const double each = 16 + 4.0 * static_cast<double>(product_words(plan));
  const double scratch =
      8.0 * static_cast<double>(runtime.kept_words()) + 2.0 * plan.group->degree();
  return Footprint{runtime.on_gpus() ? each : 16, each} * chains + Footprint{0, scratch};
}

void OrbitMover::scramble() {
  std::vector<uint32_t> first = symmetry::identity(model_.points());
  first.resize(size_t{Products::kFirstSlot} * model_.points());
  std::iota(first.begin() + model_.points(), first.end(), 0U);
  for (const symmetry::Permutation& slot : plan_.slots)
    first.insert(first.end(), slot.begin(), slot.end());
  products_ = {device_, range_.count * first.size()};
  products_.fill_with(first);
  job_.products = {products_.data(), static_cast<uint32_t>(plan_.slots.size()), model_.points()};
  // In pieces of about a tenth of a second on one thread.
  const auto each = static_cast<uint32_t>(std::clamp<size_t>(
      (size_t{1} << 26) / range_.count / model_.points(), 1, plan_.scramble_steps()));
  for (uint32_t done = 0; done < plan_.scramble_steps(); done += each) {
    device_.run(kernels::ReplacementJob{job_.products, streams(), range_.count,
                                        std::min(each, plan_.scramble_steps() - done), true});
    device_.wait();
    runtime_.monitor().poll();
  }
}

void OrbitMover::add_steps(Script& script, uint32_t steps) const {
  if (!plan_.slots.empty())
    script.add(kernels::ReplacementJob{job_.products, streams(), range_.count, steps});
}

void OrbitMover::add_move(Script& script, const kernels::PackedStates& states) {
  job_.states = states;
  if (job_.team_count != 0) return script.add(job_);
  script.add_on_host([this, states] { move_on_host(states); });
}

void OrbitMover::move_one(std::span<uint64_t> state, kernels::ScalarXoshiro& random) const {
  if (plan_.tables.level_sizes.empty())
    model_.unpermute(state, plan_.group->element(chooser(random)));
  size_t first_row = 0;
  for (const uint32_t size : plan_.tables.level_sizes) {
    model_.permute(state, plan_.tables.row(first_row + random.below(size)));
    first_row += size;
  }
}

void OrbitMover::move_on_host(const kernels::PackedStates& states) {
  uint32_t draw = 0;
  if (states.cursor != nullptr) device_.download_later(&draw, states.cursor, sizeof draw);
  std::vector<uint32_t> bank = streams_.to_host();
  uint64_t* const words = states.words + draw * states.draw_words();
  staged_.resize(states.draw_words());
  device_.download_later(staged_.data(), words, staged_.size() * sizeof *words);
  device_.wait();
  const unsigned threads =
      size_t{range_.count} * model_.points() < kPointsWorthThreads ? 1 : runtime_.threads();
  const size_t each = bundled_ ? kBundleChains : 1;
  const std::function<void()> poll = runtime_.monitor().poller();
  kernels::parallel_for(threads, (range_.count + each - 1) / each, [&](size_t bundle) {
    const size_t first = bundle * each;
    const size_t count = std::min<size_t>(each, range_.count - first);
    std::array<kernels::ScalarXoshiro, kBundleChains> random;
    for (size_t at = 0; at < count; ++at)
      random[at] = kernels::ScalarXoshiro::load(bank.data(), first + at);
    const auto own =
        std::span(staged_).subspan(first * states.words_each, count * states.words_each);
    bundled_ ? move_bundle(*bundled_, model_.points(), own, {random.data(), count}, poll)
             : move_one(own, random[0]);
    for (size_t at = 0; at < count; ++at) random[at].store(bank.data(), first + at);
    poll();
  });
  device_.upload(words, staged_.data(), staged_.size() * sizeof *words);
  streams_.upload(bank);
}

void OrbitMover::transfer(Snapshot& snapshot) {
  snapshot.transfer("orbit_streams", streams_, range_.columns());
  std::vector<uint32_t> padded = products_.to_host();
  padded.resize(range_.columns() * kernels::kColumnChains * product_words(plan_));
  snapshot.transfer("products", padded, range_.columns());
  if (snapshot.loading()) products_.upload({padded.data(), products_.size()});
}

}  // namespace orbitmc
