#include "host/formats/npy_states.hpp"

#include <cstring>
#include <fstream>

#include "host/formats/common/text.hpp"

namespace orbitmc {
namespace {

struct NpyHeader {
  bool is_signed = false;
  size_t value_bytes = 0;
  std::vector<uint64_t> shape;
};

/// What follows a key of the header's dictionary, between those two characters.
std::string_view npy_field(std::string_view header, std::string_view key, char open, char close) {
  const size_t at = header.find(key);
  const size_t first = at == std::string_view::npos ? at : header.find(open, at + key.size());
  if (first == std::string_view::npos) return {};
  return header.substr(first + 1, header.find(close, first + 1) - first - 1);
}

NpyHeader read_npy_header(std::ifstream& file, const std::string& path) {
  std::array<char, 10> lead{};
  file.read(lead.data(), lead.size());
  if (!file || !std::string_view(lead.data(), lead.size()).starts_with("\x93NUMPY\x01"))
    reject("{} is no NumPy file of version 1; write it with numpy.save", path);
  std::string text(static_cast<uint8_t>(lead[8]) + size_t{256} * static_cast<uint8_t>(lead[9]),
                   ' ');
  file.read(text.data(), static_cast<std::streamsize>(text.size()));
  const std::string_view type = npy_field(text, "'descr'", '\'', '\'');
  if (type.size() != 3 || type[0] == '>' ||
      std::string_view("iub").find(type[1]) == std::string_view::npos ||
      std::string_view("1248").find(type[2]) == std::string_view::npos)
    reject("{} holds values of the type {}; give whole numbers, as astype(int) makes them", path,
           excerpt(type));
  if (trimmed(npy_field(text, "'fortran_order'", ':', ',')) != "False")
    reject("{} is in Fortran's order; save numpy.ascontiguousarray of it", path);
  NpyHeader header{type[1] == 'i', static_cast<size_t>(type[2] - '0'), {}};
  std::vector<std::string_view> sides;
  split_fields(npy_field(text, "'shape'", '(', ')'), ',', sides);
  for (const std::string_view side : sides) {
    if (!side.empty()) header.shape.push_back(parse_count(side).value_or(0));
  }
  return header;
}

}  // namespace

State read_npy_states(const std::string& path, const Model& model) {
  std::ifstream file(path, std::ios::binary);
  if (!file) reject("cannot read {}: {}", path, std::strerror(errno));
  const auto [is_signed, bytes, shape] = read_npy_header(file, path);
  if (shape.empty() || shape.size() > 3 || shape.back() != model.variables() ||
      std::ranges::any_of(shape, [](uint64_t side) { return side == 0 || side > UINT32_MAX; }))
    reject("{} has the wrong shape; give chains × {} values, or chains × draws × as many", path,
           model.variables());
  const StateLayout layout = model.layout();
  const uint64_t earlier_draws = shape.size() == 3 ? shape[1] - 1 : 0;
  std::string row(bytes * model.variables(), '\0');
  State states;
  for (uint64_t chain = 0; chain < (shape.size() == 1 ? 1 : shape[0]); ++chain) {
    file.seekg(static_cast<std::streamoff>(earlier_draws * row.size()), std::ios::cur);
    if (!file.read(row.data(), static_cast<std::streamsize>(row.size())))
      reject("{} ends within chain {}; save it again", path, chain);
    states.resize(states.size() + layout.words());
    uint64_t* const state = &states[chain * layout.words()];
    for (uint32_t variable = 0; variable < model.variables(); ++variable) {
      const char* const first = &row[variable * bytes];
      int64_t value = is_signed && static_cast<int8_t>(first[bytes - 1]) < 0 ? -1 : 0;
      std::memcpy(&value, first, bytes);
      if (value == -1 && model.has_spins) value = 0;
      if (value < 0 || value >= model.domain(variable))
        reject("{}: in chain {}, the value of {} is {}; give one from 0 to {}", path, chain,
               excerpt(model.labels[variable]), value, model.domain(variable) - 1);
      layout.set(state, variable, value);
    }
    if (model.log_weight(state) == kImpossible)
      reject("{}: the state of chain {} breaks {}; give states of this model", path, chain,
             model.factors ? "a hard constraint or the evidence"
                           : "independence, with two neighbours in the set");
  }
  return states;
}

}  // namespace orbitmc
