#pragma once

#include "host/analysis/sample.hpp"
#include "host/report/output.hpp"

namespace orbitmc {

/// Draws on their way to a .npy or .csv file. They arrive by time and must leave by chain, so they
/// wait in a nameless file, packed, and memory stays flat however many there are.
class DrawFile final : public DrawSink {
 public:
  static constexpr size_t kUsualBlockBytes = 16 << 20;

  DrawFile(const OutputFile& output, const Model& model, size_t block_bytes = kUsualBlockBytes);

  void expect(uint64_t chains, uint64_t draws) override;
  void accept(uint64_t first_chain, uint32_t chains, std::span<const uint64_t> states) override;

  /// The first `draws` draws of the first `chains` chains, in the format of the file's extension.
  void write(Writer& out, uint64_t chains, uint64_t draws);

 private:
  /// Some draws of some chains, stored [chain][draw][word].
  struct Block {
    uint64_t first_chain, chains, draws, offset;
  };

  void store_pending();
  void load(const Block& block, uint64_t first, uint64_t count, State& states) const;
  void write_header(Writer& out, uint64_t chains, uint64_t draws) const;
  void write_draw(Writer& out, uint64_t chain, uint64_t draw, const uint64_t* state);

  const OutputFile& output_;
  const Labels& labels_;
  StateLayout layout_;
  size_t words_, block_bytes_;
  bool as_csv_;
  Descriptor spool_;
  std::vector<Block> blocks_;
  Block next_{};
  State pending_;  ///< the next block, still [draw][chain][word]
  std::string row_;
};

}  // namespace orbitmc
