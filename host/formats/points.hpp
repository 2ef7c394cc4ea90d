#pragma once

#include "host/formats/node_table.hpp"
#include "host/formats/text.hpp"
#include "host/model/model.hpp"

namespace orbitmc {

struct NamedPoint {
  uint32_t variable;
  std::optional<uint32_t> value;  ///< absent from a bare label
};

/// Reads `label`, `label=value` and, for value 0, `!label`.
class PointNames {
 public:
  explicit PointNames(const Model& model);

  /// `place` says where the text came from, for errors.
  [[nodiscard]] NamedPoint parse(std::string_view text, const std::string& place) const;

  /// Points that commas or spaces separate, each with a value: a bare label's is 1.
  [[nodiscard]] std::vector<std::pair<uint32_t, uint32_t>> parse_list(
      std::string_view text, const std::string& place) const;

 private:
  [[nodiscard]] std::optional<uint32_t> find(std::string_view label) const;
  /// The variable, and the text of its value if there is any.
  [[nodiscard]] std::optional<std::pair<uint32_t, std::optional<std::string_view>>> split(
      std::string_view text) const;

  const Model& model_;
  NodeTable labels_;
};

}  // namespace orbitmc
