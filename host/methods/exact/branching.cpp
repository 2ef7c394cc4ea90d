#include <algorithm>

#include "host/methods/exact/counting.hpp"
#include "host/model/state.hpp"
#include "kernels/util/state_table.hpp"

namespace orbitmc {
namespace {

/// Bounds the depth of the recursion and the size of the adjacency matrix.
constexpr uint32_t kMostVertices = 4096;
/// Operations on one word that take as long as a unit of work.
constexpr uint64_t kWordsPerUnit = 32;

class Brancher {
 public:
  Brancher(const CountingTask& task, uint64_t budget)
      : task_(task),
        words_(state_words(task.graph.nodes())),
        neighbours_(words_ * task.graph.nodes()),
        sets_(3 * words_ * (task.graph.nodes() + 2)),
        known_(words_),
        word_budget_(budget * kWordsPerUnit) {
    for (uint32_t vertex = 0; vertex < task.graph.nodes(); ++vertex) {
      for (const uint32_t other : task.graph.neighbours(vertex))
        insert(&neighbours_[vertex * words_], other);
      insert(sets_.data(), vertex);
    }
  }

  std::optional<Circuit::Gate> run() {
    const Circuit::Gate root = count(sets_.data());
    return word_work_ > word_budget_ ? std::nullopt : std::optional(root);
  }

 private:
  /// Empties `set`. The words after it are scratch space.
  Circuit::Gate count(uint64_t* set) {
    Circuit::Gate family = Circuit::kUnit;
    uint64_t* const component = set + words_;
    while (word_work_ <= word_budget_ && take_component(set, component)) {
      family = task_.circuit.product(family, count_connected(component));
    }
    return family;
  }

  /// Moves the first component out of `set`; false if that is empty.
  bool take_component(uint64_t* set, uint64_t* component) {
    uint64_t* const frontier = component + words_;
    std::fill_n(component, 2 * words_, 0);
    size_t at = std::find_if(set, set + words_, [](uint64_t word) { return word != 0; }) - set;
    if (at == words_) return false;
    component[at] = frontier[at] = set[at] & -set[at];
    set[at] ^= component[at];
    for (uint64_t left = 1; at < words_ && left != 0;) {
      const uint64_t* around = &neighbours_[(64 * at + std::countr_zero(frontier[at])) * words_];
      frontier[at] &= frontier[at] - 1;
      left = 0;
      for (size_t word = 0; word < words_; ++word) {
        const uint64_t reached = around[word] & set[word];
        left |= set[word] ^= reached;
        component[word] |= reached;
        frontier[word] |= reached;
      }
      for (at = 0; at < words_ && frontier[at] == 0;) ++at;
      word_work_ += words_;
    }
    return true;
  }

  Circuit::Gate count_connected(uint64_t* component) {
    word_work_ += kWordsPerUnit;
    if (const uint64_t gate = known_.find(component)) return gate;
    if (known_.size() % 4096 == 0) task_.poll();
    uint32_t pivot = 0;
    int most = -1;
    for_each_member({component, words_}, [&](uint32_t vertex) {
      int degree = 0;
      for (size_t word = 0; word < words_; ++word) {
        degree += std::popcount(neighbours_[vertex * words_ + word] & component[word]);
      }
      if (degree > most) pivot = vertex;
      most = std::max(most, degree);
      word_work_ += words_;
    });
    uint64_t* const rest = component + words_;
    const auto count_rest = [&](uint64_t block_neighbours) {
      for (size_t word = 0; word < words_; ++word) {
        rest[word] = component[word] & ~(neighbours_[pivot * words_ + word] & block_neighbours);
      }
      rest[pivot / 64] ^= uint64_t{1} << pivot % 64;
      return count(rest);
    };
    const Circuit::Gate with =
        task_.circuit.with_vertex(count_rest(~uint64_t{0}), task_.names[pivot]);
    const Circuit::Gate family = task_.circuit.sum(count_rest(0), with);
    known_.add(component, family);
    return family;
  }

  const CountingTask& task_;
  size_t words_;
  std::vector<uint64_t> neighbours_, sets_;
  kernels::StateTable<> known_;
  uint64_t word_budget_;
  uint64_t word_work_ = 0;
};

}  // namespace

std::optional<Circuit::Gate> branch(const CountingTask& task, uint64_t budget) {
  if (task.graph.nodes() > kMostVertices) return std::nullopt;
  return Brancher(task, budget).run();
}

}  // namespace orbitmc
