// Users name a variable and its value in evidence, starts and generators, all in one syntax.
#pragma once

#include <unordered_map>

#include "host/formats/common/text.hpp"
#include "host/model/model.hpp"

namespace orbitmc {

struct NamedPoint {
  uint32_t variable;
  std::optional<uint32_t> value;  ///< A bare label has none.
};

struct Observation {
  uint32_t variable, value;
  std::vector<double> log_weights;  ///< Soft evidence has one for each value, in place of `value`.
};

/// Reads `label`, `label=value` and, for value 0, `!label`. A value is its name or its number,
/// or `true` or `false` for a name that means so. Python's bools are `true|1` and `false|0`, which
/// fall back on the number.
class PointNames {
 public:
  /// A number that may not select what it seems to is reported in `warnings`.
  explicit PointNames(const Model& model, Notices* warnings = nullptr);

  /// Errors name `place` as where the text came from.
  [[nodiscard]] NamedPoint parse(std::string_view text, const std::string& place) const;

  /// Points that commas or spaces separate, each with a value: a bare label's is 1.
  [[nodiscard]] std::vector<std::pair<uint32_t, uint32_t>> parse_list(
      std::string_view text, const std::string& place) const;

  /// The same, where `label=WEIGHT:WEIGHT...` is soft evidence.
  [[nodiscard]] std::vector<Observation> parse_evidence(std::string_view text,
                                                        const std::string& place) const;

 private:
  [[nodiscard]] std::vector<std::string_view> items_of(std::string_view list) const;
  [[nodiscard]] std::optional<uint32_t> value_named(uint32_t variable, std::string_view name) const;
  [[nodiscard]] uint32_t value_among_names(uint32_t variable, std::string_view given,
                                           const std::string& place) const;
  [[nodiscard]] std::pair<uint32_t, uint32_t> parse_valued(std::string_view text,
                                                           const std::string& place) const;
  [[nodiscard]] std::optional<uint32_t> find(std::string_view label) const;
  /// The variable, and the text of its value if there is any.
  [[nodiscard]] std::optional<std::pair<uint32_t, std::optional<std::string_view>>> split(
      std::string_view text) const;

  const Model& model_;
  Notices* warnings_;
  /// A variable is found by its label, by the label's composed form, and by its alias.
  std::unordered_map<std::string, uint32_t> variables_;
};

}  // namespace orbitmc
