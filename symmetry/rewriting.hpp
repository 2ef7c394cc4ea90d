// What the reductions share.
#pragma once

#include <boost/container_hash/hash.hpp>
#include <unordered_map>

#include "symmetry/lift.hpp"

namespace orbitmc::symmetry {

/// Gives each distinct description a number, from `first` upwards.
class Interner {
 public:
  explicit Interner(uint32_t first) : first_(first) {}

  uint32_t operator()(const std::vector<uint32_t>& description) {
    return numbers_.try_emplace(description, first_ + numbers_.size()).first->second;
  }

 private:
  std::unordered_map<std::vector<uint32_t>, uint32_t, boost::hash<std::vector<uint32_t>>> numbers_;
  uint32_t first_;
};

/// One more than the greatest value.
uint32_t first_unused(const std::vector<uint32_t>& values);

/// The subgraph on `kept`, which must ascend, with its colours and labels.
ColouredGraph restrict_to(const ColouredGraph& graph, const std::vector<Node>& kept);

}  // namespace orbitmc::symmetry
