#include "host/engine/transpose.hpp"

#include <algorithm>
#include <array>

#include "host/model/state.hpp"
#include "kernels/cpu/parallel.hpp"

namespace orbitmc {
namespace {

using kernels::kColumnChains;
using kernels::kRowWords;
using kernels::kTileChains;

/// 64 vertices of one tile, as two stacks of sixteen 32 × 32 bit matrices.
using Block = std::array<uint32_t, size_t{64} * kRowWords>;

/// Swaps ever smaller off-diagonal squares. The inner loop runs over columns, and vectorises.
void transpose(Block& block) {
  uint32_t mask = 0xFFFF;
  for (size_t width = 16; width != 0; width /= 2, mask ^= mask << width) {
    for (size_t row = 0; row < 64; row = (row + width + 1) & ~width) {
      uint32_t* __restrict upper = &block[row * kRowWords];
      uint32_t* __restrict lower = &block[(row + width) * kRowWords];
      for (size_t column = 0; column < kRowWords; ++column) {
        const uint32_t change = (upper[column] >> width ^ lower[column]) & mask;
        upper[column] ^= change << width;
        lower[column] ^= change;
      }
    }
  }
}

/// Where the low half of a chain's word lies in a transposed block. The high half follows it by
/// kTileChains.
size_t place_of(size_t chain) { return chain % kColumnChains * kRowWords + chain / kColumnChains; }

/// Calls `visit(slice words, first state word, chains)` for each word of the states of each tile.
template <class Visit>
void for_each_block(const kernels::Slices& slices, size_t state_count, unsigned threads,
                    const Visit& visit) {
  const size_t words = state_words(slices.vertices);
  const size_t blocks = slices.tiles * words;
  kernels::parallel_for(blocks < 16 ? 1 : threads, blocks, [&](size_t index) {
    const size_t first_chain = index / words * kTileChains;
    const size_t first_vertex = index % words * 64;
    const size_t vertices = std::min<size_t>(64, slices.vertices - first_vertex);
    visit(std::span(slices.column(first_chain / kColumnChains) + first_vertex * kRowWords,
                    vertices * kRowWords),
          first_chain * words + index % words,
          std::min<size_t>(kTileChains, state_count / words - first_chain));
  });
}

}  // namespace

void slices_to_states(const kernels::Slices& slices, std::span<uint64_t> states, unsigned threads) {
  const size_t words = state_words(slices.vertices);
  for_each_block(slices, states.size(), threads, [&](auto rows, size_t first, size_t chains) {
    Block block{};
    std::copy(rows.begin(), rows.end(), block.begin());
    transpose(block);
    for (size_t chain = 0; chain < chains; ++chain) {
      states[first + chain * words] =
          uint64_t{block[place_of(chain) + kTileChains]} << 32 | block[place_of(chain)];
    }
  });
}

void states_to_slices(std::span<const uint64_t> states, const kernels::Slices& slices,
                      unsigned threads) {
  const size_t words = state_words(slices.vertices);
  for_each_block(slices, states.size(), threads, [&](auto rows, size_t first, size_t chains) {
    Block block{};
    for (size_t chain = 0; chain < chains; ++chain) {
      const uint64_t word = states[first + chain * words];
      block[place_of(chain)] = static_cast<uint32_t>(word);
      block[place_of(chain) + kTileChains] = word >> 32;
    }
    transpose(block);
    std::copy_n(block.begin(), rows.size(), rows.begin());
  });
}

}  // namespace orbitmc
