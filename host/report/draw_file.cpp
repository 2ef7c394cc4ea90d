#include "host/report/draw_file.hpp"

#include <unistd.h>

#include <algorithm>
#include <cstdlib>

#include "host/model/error.hpp"
#include "host/report/table.hpp"

namespace orbitmc {
namespace {

int open_nameless(const OutputFile& output) {
  std::string name = output.scratch_directory() / ".orbitmc-XXXXXX";
  const int descriptor = mkstemp(name.data());
  if (descriptor < 0) fail_to_write(output.path());
  unlink(name.c_str());
  return descriptor;
}

}  // namespace

DrawFile::DrawFile(const OutputFile& output, const Model& model, size_t block_bytes)
    : output_(output),
      labels_(model.labels),
      layout_(model.layout()),
      words_(layout_.words()),
      block_bytes_(block_bytes),
      as_csv_(output.extension() == ".csv"),
      spool_(open_nameless(output)) {}

void DrawFile::expect(uint64_t chains, uint64_t draws) {
  const double per_draw = 8.0 * static_cast<double>(words_) +
                          (as_csv_ ? (2 + layout_.bits / 4.0) * labels_.size() + 8
                                   : std::ceil(layout_.bits / 8.0) * labels_.size());
  const double needed = static_cast<double>(chains) * static_cast<double>(draws) * per_draw;
  std::error_code unknown;
  const auto available =
      static_cast<double>(std::filesystem::space(output_.scratch_directory(), unknown).available);
  if (unknown || needed <= available) return;
  reject(
      "{} would need {} of disk, and {} is free; use a larger --thin, or fewer --chains or --steps",
      output_.path(), byte_size(needed), byte_size(available));
}

void DrawFile::accept(uint64_t first_chain, uint32_t chains, std::span<const uint64_t> states) {
  if (first_chain != next_.first_chain || pending_.size() * sizeof(uint64_t) >= block_bytes_)
    store_pending();
  next_.first_chain = first_chain;
  next_.chains = chains;
  next_.draws += states.size() / words_ / chains;
  pending_.insert(pending_.end(), states.begin(), states.end());
}

void DrawFile::store_pending() {
  if (pending_.empty()) return;
  Writer spool(spool_.get(), output_.path());
  for (size_t chain = 0; chain < next_.chains; ++chain) {
    for (size_t draw = 0; draw < next_.draws; ++draw) {
      spool.write({reinterpret_cast<const char*>(&pending_[(draw * next_.chains + chain) * words_]),
                   words_ * sizeof(uint64_t)});
    }
  }
  spool.flush();
  blocks_.push_back(next_);
  next_.draws = 0;
  next_.offset += pending_.size() * sizeof(uint64_t);
  pending_.clear();
}

/// The block's draws of `count` of its chains, from its `first`.
void DrawFile::load(const Block& block, uint64_t first, uint64_t count, State& states) const {
  states.resize(count * block.draws * words_);
  const size_t bytes = states.size() * sizeof(uint64_t);
  const auto offset = static_cast<off_t>(block.offset + first * (bytes / count));
  if (pread(spool_.get(), states.data(), bytes, offset) != static_cast<ssize_t>(bytes)) {
    fail_to_write(output_.path());
  }
}

void DrawFile::write_header(Writer& out, uint64_t chains, uint64_t draws) const {
  if (as_csv_) {
    out.write("chain,draw");
    for (uint32_t variable = 0; variable < labels_.size(); ++variable)
      out.write("," + csv_field(labels_[variable]));
    return out.write("\n");
  }
  // NumPy's format 1.0: ten bytes that end in the length, 118, of the padded text that follows.
  using namespace std::string_view_literals;
  out.write("\x93NUMPY\x01\x00\x76\x00"sv);
  out.write(fmt::format(
      "{:<117}\n", fmt::format("{{'descr': '{}', 'fortran_order': False, 'shape': ({}, {}, {}), }}",
                               layout_.bits > 8 ? "<u2" : "|u1", chains, draws, labels_.size())));
}

void DrawFile::write_draw(Writer& out, uint64_t chain, uint64_t draw, const uint64_t* state) {
  const size_t variables = labels_.size();
  if (as_csv_) {
    row_ = fmt::format("{},{}", chain, draw);
    for (size_t v = 0; v < variables; ++v) {
      const uint32_t value = layout_.get(state, v);
      row_ += ',';
      value < 10 ? row_ += static_cast<char>('0' + value) : row_ += std::to_string(value);
    }
    row_ += '\n';
  } else if (layout_.bits == 1) {
    row_.assign(variables, 0);
    for_each_member({state, words_}, [this](uint32_t vertex) { row_[vertex] = 1; });
  } else if (layout_.bits >= 8) {
    row_.assign(reinterpret_cast<const char*>(state), variables * layout_.bits / 8);
  } else {
    row_.resize(variables);
    for (size_t v = 0; v < variables; ++v) row_[v] = static_cast<char>(layout_.get(state, v));
  }
  out.write(row_);
}

void DrawFile::write(Writer& out, uint64_t chains, uint64_t draws) {
  store_pending();
  pending_ = {};
  write_header(out, chains, draws);
  State states;
  for (auto first = blocks_.begin(), last = first;
       first != blocks_.end() && first->first_chain < chains; first = last) {
    last = std::find_if(first, blocks_.end(),
                        [&](const Block& b) { return b.first_chain != first->first_chain; });
    // A batch in one block is read whole; otherwise each chain is gathered from all its blocks.
    const uint64_t together = last - first == 1 ? first->chains : 1;
    for (uint64_t chain = 0; chain < first->chains; chain += together) {
      uint64_t earlier = 0;
      for (auto block = first; block != last; earlier += block++->draws) {
        load(*block, chain, together, states);
        for (size_t index = 0; index < together * block->draws; ++index) {
          const uint64_t draw = earlier + index % block->draws;
          if (draw >= draws) continue;
          write_draw(out, first->first_chain + chain + index / block->draws, draw,
                     &states[index * words_]);
        }
      }
    }
  }
}

}  // namespace orbitmc
