#include "host/formats/points.hpp"

namespace orbitmc {

PointNames::PointNames(const Model& model) : model_(model) {
  for (uint32_t variable = 0; variable < model.variables(); ++variable)
    labels_.declare(model.labels[variable]);
}

std::optional<uint32_t> PointNames::find(std::string_view label) const {
  std::string name = unquoted(trimmed(label));
  if (const auto found = labels_.find(name)) return found;
  if (!name.ends_with(')')) return std::nullopt;
  std::erase_if(name, is_space);  // as in Friends(Anna, Bob)
  return labels_.find(name);
}

std::optional<std::pair<uint32_t, std::optional<std::string_view>>> PointNames::split(
    std::string_view text) const {
  if (const auto whole = find(text)) return {{*whole, std::nullopt}};
  if (text.starts_with('!') || text.starts_with('-')) {
    if (const auto negated = find(text.substr(1))) return {{*negated, "0"}};
  }
  const size_t equals = text.rfind('=');
  const auto variable =
      equals == std::string_view::npos ? std::nullopt : find(text.substr(0, equals));
  if (!variable) return std::nullopt;
  return {{*variable, trimmed(text.substr(equals + 1))}};
}

NamedPoint PointNames::parse(std::string_view text, const std::string& place) const {
  const auto parts = split(text);
  if (!parts) {
    reject("{}: the model has no {} {}; use its labels, which run from {} to {}", place,
           model_.factors ? "variable" : "vertex", excerpt(text), excerpt(model_.labels[0]),
           excerpt(model_.labels[model_.variables() - 1]));
  }
  const auto [variable, given] = *parts;
  if (!given) return {variable, std::nullopt};
  const std::string word = lower_case(*given);
  const bool low = word == "false" || (model_.has_spins && word == "-1");
  const uint64_t value = low ? 0 : word == "true" ? 1 : parse_count(word).value_or(UINT64_MAX);
  if (value >= model_.domain(variable)) {
    reject("{}: the value of {} is {}; give {}", place, excerpt(model_.labels[variable]),
           excerpt(*given),
           model_.domain(variable) == 2
               ? "0 or 1"
               : fmt::format("one from 0 to {}", model_.domain(variable) - 1));
  }
  return {variable, value};
}

std::vector<std::pair<uint32_t, uint32_t>> PointNames::parse_list(std::string_view text,
                                                                  const std::string& place) const {
  std::vector<std::pair<uint32_t, uint32_t>> points;
  std::vector<std::string_view> fields;
  std::vector<std::string_view> words;
  split_fields(text, ',', fields);
  for (const std::string_view field : fields) {
    // Spaces separate points too, unless they are part of one.
    split_fields(field, ' ', words);
    if (split(field)) words = {field};
    for (const std::string_view word : words) {
      const NamedPoint point = parse(word, place);
      if (!point.value && model_.domain(point.variable) == 1)
        reject("{}: {} has only the value 0", place, excerpt(word));
      points.emplace_back(point.variable, point.value.value_or(1));
    }
  }
  return points;
}

}  // namespace orbitmc
