// The unit of speed is the textbook loop: insert/delete on grid:6 at λ = 1, as one would first
// write it, with one chain, adjacency lists and the standard library's generator.
#pragma once

#include <cstdint>
#include <random>
#include <vector>

namespace orbitmc {

class TextbookChain {
 public:
  TextbookChain();
  void advance(uint64_t steps);

 private:
  std::vector<std::vector<int>> neighbours_;
  std::vector<uint8_t> occupied_;
  std::mt19937_64 random_{1};  // NOLINT(cert-msc32-c,cert-msc51-cpp): only its speed matters.
  double fugacity_ = 1;
};

}  // namespace orbitmc
