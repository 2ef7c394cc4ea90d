// Draws wait on disk, so that the memory of a run does not grow with its length.
#pragma once

#include <filesystem>

#include "host/answers/sampling/sample.hpp"
#include "host/report/output.hpp"

namespace orbitmc {

/// Draws on their way to a file or an array. They arrive by time and must leave by chain, so they
/// wait, packed, in a spool on disk, and memory stays flat however many there are.
class DrawFile final : public DrawSink {
 public:
  static constexpr size_t kUsualBlockBytes = 16 << 20;

  struct Options {
    const OutputFile* output = nullptr;  ///< The draws will be written there, unless it is null.
    bool to_memory = false;
    /// Draws that must outlive the run wait at this path. Otherwise the file is nameless.
    std::string spool = {};
    size_t block_bytes = kUsualBlockBytes;
    bool names_values = false;  ///< A CSV file gets the names of the values.
    bool resumes = false;       ///< A checkpoint lists what the spool holds.
  };

  /// Throws InputError if a file that is no spool lies at the spool's path.
  DrawFile(const Model& model, Options options);

  void expect(uint64_t chains, uint64_t draws) override;
  void accept(uint64_t first_chain, uint32_t chains, std::span<const uint64_t> states) override;
  void transfer(Archive& archive) override;

  /// The first `draws` draws of the first `chains` chains, in the format of the file's extension.
  void write(Writer& out, uint64_t chains, uint64_t draws);
  /// Returns the draws as an array [chain][draw][variable], of `value_bytes` each.
  std::vector<uint8_t> to_array(uint64_t chains, uint64_t draws);
  [[nodiscard]] size_t value_bytes() const { return layout_.bits > 8 ? 2 : 1; }

 private:
  /// A block holds some draws of some chains, as [chain][draw][word].
  struct Block {
    uint64_t first_chain, chains, draws, offset;

    void transfer(Archive& archive) {
      archive("first_chain", first_chain, "chains", chains, "draws", draws, "offset", offset);
    }
  };
  using Visit = std::function<void(uint64_t chain, uint64_t draw, const uint64_t* state)>;

  [[nodiscard]] std::filesystem::path spool_directory() const;
  int spool();
  void claim_spool();
  void append(std::string_view bytes);
  void store_pending();
  void check_spool();
  void load(const Block& block, uint64_t first, uint64_t count, State& states);
  void for_each_draw(uint64_t chains, uint64_t draws, const Visit& visit);
  void unpack(const uint64_t* state, uint8_t* values) const;

  const Labels& labels_;
  const std::vector<std::vector<std::string>>& value_names_;
  StateLayout layout_;
  Options options_;
  size_t words_;
  bool as_csv_;
  std::string name_;  ///< Errors call the file by this name.
  std::optional<Descriptor> spool_;
  std::vector<Block> blocks_;
  Block next_{};
  uint32_t checksum_ = 0;
  State pending_;  ///< This is the next block, still laid out as [draw][chain][word].
};

}  // namespace orbitmc
