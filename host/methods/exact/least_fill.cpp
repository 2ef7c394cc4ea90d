#include "host/methods/exact/least_fill.hpp"

#include <algorithm>

#include "host/model/hashing.hpp"

namespace orbitmc {
namespace {

/// Of looking at one word or one vertex.
constexpr double kLookWork = 25;

}  // namespace

LeastFill::LeastFill(const Graph& graph, std::vector<uint32_t> domains)
    : domains_(std::move(domains)),
      words_(state_words(graph.nodes())),
      stale_(words_),
      now_{State(graph.nodes() * words_), std::vector<int64_t>(graph.nodes()),
           std::vector<int64_t>(graph.nodes())} {
  for (const uint32_t domain : domains_) weights_.push_back(std::llround(8 * std::log2(domain)));
  for (uint32_t vertex = 0; vertex < graph.nodes(); ++vertex) {
    for (const uint32_t other : graph.neighbours(vertex)) {
      if (other < vertex) join(vertex, other);
    }
  }
  first_ = now_;
}

void LeastFill::join(uint32_t a, uint32_t b) {
  const int64_t edge = weights_[a] * weights_[b];
  int64_t shared = 0;
  size_t looks = words_;
  for (size_t word = 0; word < words_; ++word) {
    for (uint64_t both = row(a)[word] & row(b)[word]; both != 0; both &= both - 1, ++looks) {
      const size_t common = 64 * word + std::countr_zero(both);
      now_.fills[common] -= edge;
      stale_[word] = 1;
      shared += weights_[common];
    }
  }
  for (const auto& [own, other] : {std::pair(a, b), std::pair(b, a)}) {
    now_.fills[own] += weights_[other] * (now_.around[own] - shared);
    now_.around[own] += weights_[other];
    insert(row(own), other);
  }
  work_ += kLookWork * static_cast<double>(looks);
}

// Its neighbours are all joined by now.
void LeastFill::remove(uint32_t vertex, const std::vector<uint32_t>& neighbours) {
  for (const uint32_t other : neighbours) {
    now_.around[other] -= weights_[vertex];
    now_.fills[other] -=
        weights_[vertex] * (now_.around[other] - (now_.around[vertex] - weights_[other]));
    StateLayout{}.set(row(other), vertex, 0);
  }
}

OrderPlan LeastFill::attempt(uint32_t number, double most_entries, double most_work) {
  now_ = first_;
  const double begun = work_;
  const double noise = number == 0 ? 0 : 0.05 * (1 << number % 5);
  // Some models do better if the fill is taken per neighbour, or the size of the table counts too.
  const uint32_t manner = number / 5 % 3;
  std::vector<double> luck;
  for (uint32_t vertex = 0; vertex < domains_.size(); ++vertex)
    luck.push_back(1 + noise * 0x1p-64 *
                           static_cast<double>(scrambled(uint64_t{number} << 32 | vertex)));
  const auto score = [&](uint32_t vertex) {
    const auto fill = static_cast<double>(now_.fills[vertex]);
    const auto around = static_cast<double>(now_.around[vertex]);
    return luck[vertex] * (manner == 1 ? fill / (around + 1)
                                       : fill + around * (manner == 2 && fill != 0 ? 8 : 1e-3));
  };
  State left(words_);
  for (uint32_t vertex = 0; vertex < domains_.size(); ++vertex) insert(left.data(), vertex);
  std::vector<std::pair<double, uint32_t>> least(words_);  // the score and the vertex, in each word
  std::ranges::fill(stale_, 1);
  OrderPlan plan;
  for (std::vector<uint32_t> neighbours; plan.order.size() < domains_.size(); neighbours.clear()) {
    if (work_ - begun > most_work) {
      for_each_member(left, [&](uint32_t vertex) { plan.order.push_back(vertex); });
      return {std::move(plan.order), INFINITY, INFINITY};
    }
    for (uint32_t word = 0; word < words_; ++word) {
      if (std::exchange(stale_[word], 0) == 0) continue;
      least[word] = {INFINITY, 0};
      for_each_member({&left[word], 1}, [&](uint32_t bit) {
        least[word] = std::min(least[word], {score(64 * word + bit), 64 * word + bit});
      });
      work_ += kLookWork * std::popcount(left[word]);
    }
    const uint32_t vertex = std::ranges::min(least).second;
    StateLayout{}.set(left.data(), vertex, 0);
    stale_[vertex / 64] = 1;
    work_ += kLookWork * 4 * static_cast<double>(words_);
    double size = domains_[vertex];
    for_each_member({row(vertex), words_}, [&](uint32_t other) {
      size *= domains_[other];
      neighbours.push_back(other);
      stale_[other / 64] = 1;
    });
    plan.add(vertex, size);
    if (plan.entries > most_entries) return {};
    for (size_t a = 1; now_.fills[vertex] != 0 && a < neighbours.size(); ++a) {
      for (size_t b = 0; b < a; ++b) {
        if (!contains(row(neighbours[a]), neighbours[b])) join(neighbours[a], neighbours[b]);
      }
    }
    remove(vertex, neighbours);
  }
  return plan;
}

}  // namespace orbitmc
