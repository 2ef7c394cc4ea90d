#include "host/report/draw_file.hpp"

#include <fcntl.h>
#include <unistd.h>

#include <algorithm>
#include <charconv>

#include "host/checkpoint/checkpoint_file.hpp"
#include "host/model/error.hpp"
#include "host/report/table.hpp"

namespace orbitmc {

DrawFile::DrawFile(const Model& model, Options options)
    : labels_(model.labels),
      value_names_(model.value_names),
      layout_(model.layout()),
      options_(std::move(options)),
      words_(layout_.words()),
      as_csv_(options_.output != nullptr && options_.output->extension() == ".csv"),
      name_(!options_.spool.empty()      ? options_.spool
            : options_.output != nullptr ? options_.output->path()
                                         : "the draws") {
  if (!options_.spool.empty() && !options_.resumes) claim_spool();
}

// A run that was killed, or whose checkpoint was removed, leaves a spool behind. Its mark tells it
// from a file of the user's.
void DrawFile::claim_spool() {
  constexpr std::string_view kMark = "orbitmc draws 1\n";
  if (lseek(spool(), 0, SEEK_END) != 0 && !has_mark(spool(), kMark, name_))
    reject(
        "--checkpoint keeps its draws in {}, and another file is there, which was left as it is; "
        "move that, or give another path",
        name_);
  if (ftruncate(spool(), 0) != 0) fail_to_write(name_);
  append(kMark);
}

void DrawFile::append(std::string_view bytes) {
  if (lseek(spool(), static_cast<off_t>(next_.offset), SEEK_SET) < 0) fail_to_write(name_);
  Writer writer(spool(), name_);
  writer.write(bytes);
  writer.flush();
  if (!options_.spool.empty()) checksum_ = checksum(bytes, checksum_);
  next_.offset += bytes.size();
}

std::filesystem::path DrawFile::spool_directory() const {
  if (!options_.spool.empty()) return std::filesystem::absolute(options_.spool).parent_path();
  return options_.output != nullptr ? options_.output->scratch_directory()
                                    : std::filesystem::temp_directory_path();
}

int DrawFile::spool() {
  if (spool_) return spool_->get();
  std::string nameless = spool_directory() / ".orbitmc-XXXXXX";
  const int descriptor = options_.spool.empty()
                             ? mkstemp(nameless.data())
                             : open(options_.spool.c_str(), O_RDWR | O_CREAT | O_CLOEXEC, 0666);
  if (descriptor < 0) fail_to_write(name_);
  if (options_.spool.empty()) unlink(nameless.c_str());
  return spool_.emplace(descriptor).get();
}

void DrawFile::expect(uint64_t chains, uint64_t draws) {
  constexpr const char* kAdvice = "use a larger --thin, or fewer --chains or --steps";
  const double count = static_cast<double>(chains) * static_cast<double>(draws);
  const double array = count * static_cast<double>(value_bytes()) * labels_.size();
  if (options_.to_memory && array > free_host_bytes()) {
    reject("the draws would need {} of memory, and {} is free; {}", byte_size(array),
           byte_size(free_host_bytes()), kAdvice);
  }
  const double written = options_.output == nullptr ? 0
                         : as_csv_ ? count * ((2 + layout_.bits / 4.0) * labels_.size() + 8)
                                   : array;
  std::error_code unknown;
  const double spooled =
      options_.spool.empty()
          ? 0
          : static_cast<double>(std::filesystem::file_size(options_.spool, unknown));
  const double needed = 8 * count * static_cast<double>(words_) + written - (unknown ? 0 : spooled);
  const auto available =
      static_cast<double>(std::filesystem::space(spool_directory(), unknown).available);
  if (!unknown && needed > available)
    reject("{} would need {} of disk, and {} is free; {}", name_, byte_size(needed),
           byte_size(available), kAdvice);
}

void DrawFile::accept(uint64_t first_chain, uint32_t chains, std::span<const uint64_t> states) {
  if (first_chain != next_.first_chain ||
      pending_.size() * sizeof(uint64_t) >= options_.block_bytes)
    store_pending();
  next_.first_chain = first_chain;
  next_.chains = chains;
  next_.draws += states.size() / words_ / chains;
  pending_.insert(pending_.end(), states.begin(), states.end());
}

void DrawFile::store_pending() {
  if (pending_.empty()) return;
  State by_chain(pending_.size());
  for (size_t chain = 0; chain < next_.chains; ++chain) {
    for (size_t draw = 0; draw < next_.draws; ++draw) {
      std::copy_n(&pending_[(draw * next_.chains + chain) * words_], words_,
                  &by_chain[(chain * next_.draws + draw) * words_]);
    }
  }
  blocks_.push_back(next_);
  next_.draws = 0;
  append({reinterpret_cast<const char*>(by_chain.data()), by_chain.size() * sizeof(uint64_t)});
  pending_.clear();
}

void DrawFile::transfer(Archive& archive) {
  store_pending();
  if (spool_ && fdatasync(spool()) != 0 && errno != EINVAL) fail_to_write(name_);
  archive("blocks", blocks_, "bytes", next_.offset, "checksum", checksum_);
  if (archive.loading()) check_spool();
}

void DrawFile::check_spool() {
  std::string chunk(1 << 20, '\0');
  uint32_t found = 0;
  uint64_t offset = 0;
  while (offset < next_.offset && access(options_.spool.c_str(), F_OK) == 0) {
    chunk.resize(std::min<uint64_t>(chunk.size(), next_.offset - offset));
    if (read_at(spool(), offset, chunk, name_) != chunk.size()) break;
    found = checksum(chunk, found);
    offset += chunk.size();
  }
  if (offset == next_.offset && found == checksum_) return;
  reject(
      "{}, which holds the checkpoint's draws, is missing or damaged; restore it, or remove the "
      "checkpoint to start afresh",
      options_.spool);
}

/// The block's draws of `count` of its chains, from its `first`.
void DrawFile::load(const Block& block, uint64_t first, uint64_t count, State& states) {
  states.resize(count * block.draws * words_);
  const size_t bytes = states.size() * sizeof(uint64_t);
  const uint64_t offset = block.offset + first * (bytes / count);
  if (read_at(spool(), offset, {reinterpret_cast<char*>(states.data()), bytes}, name_) != bytes)
    throw std::runtime_error(fmt::format("cannot read {}: it was cut short", name_));
}

void DrawFile::for_each_draw(uint64_t chains, uint64_t draws, const Visit& visit) {
  store_pending();
  pending_ = State();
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
          if (draw < draws)
            visit(first->first_chain + chain + index / block->draws, draw, &states[index * words_]);
        }
      }
    }
  }
}

void DrawFile::unpack(const uint64_t* state, uint8_t* values) const {
  size_t done = 0;
  // The product copies a byte eight times, and the rest keeps bit k of copy k.
  for (; layout_.bits == 1 && done + 8 <= layout_.variables; done += 8) {
    const uint64_t picked =
        reinterpret_cast<const uint8_t*>(state)[done / 8] * uint64_t{0x0101010101010101} &
        0x8040201008040201;
    const uint64_t spread = (picked + 0x7F7F7F7F7F7F7F7F) >> 7 & 0x0101010101010101;
    std::memcpy(values + done, &spread, sizeof spread);
  }
  if (layout_.bits >= 8) std::memcpy(values, state, layout_.variables * value_bytes());
  for (; layout_.bits < 8 && done < layout_.variables; ++done)
    values[done] = layout_.get(state, done);
}

std::vector<uint8_t> DrawFile::to_array(uint64_t chains, uint64_t draws) {
  const size_t row = value_bytes() * layout_.variables;
  std::vector<uint8_t> values(chains * draws * row);
  for_each_draw(chains, draws, [&](uint64_t chain, uint64_t draw, const uint64_t* state) {
    unpack(state, &values[(chain * draws + draw) * row]);
  });
  return values;
}

void DrawFile::write(Writer& out, uint64_t chains, uint64_t draws) {
  std::string row(value_bytes() * layout_.variables, '\0');
  if (!as_csv_) {
    // NumPy's format 1.0: ten bytes that end in the length, 118, of the padded text that follows.
    using namespace std::string_view_literals;
    out.write("\x93NUMPY\x01\x00\x76\x00"sv);
    out.write(fmt::format(
        "{:<117}\n",
        fmt::format("{{'descr': '{}', 'fortran_order': False, 'shape': ({}, {}, {}), }}",
                    value_bytes() == 2 ? "<u2" : "|u1", chains, draws, labels_.size())));
    return for_each_draw(chains, draws,
                         [&](uint64_t /*chain*/, uint64_t /*draw*/, const uint64_t* state) {
                           unpack(state, reinterpret_cast<uint8_t*>(row.data()));
                           out.write(row);
                         });
  }
  out.write("chain,draw");
  for (uint32_t variable = 0; variable < labels_.size(); ++variable)
    out.write("," + csv_field(labels_[variable]));
  out.write("\n");
  if (options_.names_values && !value_names_.empty()) {
    return for_each_draw(chains, draws, [&](uint64_t chain, uint64_t draw, const uint64_t* state) {
      out.write(fmt::format("{},{}", chain, draw));
      for (size_t variable = 0; variable < layout_.variables; ++variable)
        out.write("," + csv_field(value_names_[variable][layout_.get(state, variable)]));
      out.write("\n");
    });
  }
  // Room for two 64-bit numbers, and for each value five digits and a comma.
  row.resize(42 + size_t{6} * layout_.variables);
  char* const end = row.data() + row.size();
  for_each_draw(chains, draws,
                [&, layout = layout_](uint64_t chain, uint64_t draw, const uint64_t* state) {
                  char* at = std::to_chars(row.data(), end, chain).ptr;
                  *at++ = ',';
                  at = std::to_chars(at, end, draw).ptr;
                  for (size_t variable = 0; variable < layout.variables; ++variable) {
                    const uint32_t value = layout.get(state, variable);
                    *at++ = ',';
                    *at = static_cast<char>('0' + value);
                    at = value < 10 ? at + 1 : std::to_chars(at, end, value).ptr;
                  }
                  *at++ = '\n';
                  out.write({row.data(), at});
                });
}

}  // namespace orbitmc
