#include "host/formats/common/points.hpp"

#include <fmt/ranges.h>

#include <algorithm>
#include <array>

namespace orbitmc {
namespace {

std::optional<bool> truth_of(const std::string& name) {
  constexpr std::array<std::array<std::string_view, 2>, 7> kWords{{{"false", "true"},
                                                                   {"no", "yes"},
                                                                   {"f", "t"},
                                                                   {"n", "y"},
                                                                   {"off", "on"},
                                                                   {"absent", "present"},
                                                                   {"0", "1"}}};
  for (const auto& [no, yes] : kWords) {
    if (equals_ignoring_case(name, no) || equals_ignoring_case(name, yes))
      return equals_ignoring_case(name, yes);
  }
  return std::nullopt;
}

/// Finds the value that means `truth`, where one means true and another false.
std::optional<uint32_t> value_meaning(const std::vector<std::string>& names, bool truth) {
  if (std::ranges::count(names, true, truth_of) != 1 ||
      std::ranges::count(names, false, truth_of) != 1)
    return std::nullopt;
  return std::ranges::find(names, truth, truth_of) - names.begin();
}

}  // namespace

PointNames::PointNames(const Model& model, Notices* warnings) : model_(model), warnings_(warnings) {
  for (uint32_t variable = 0; variable < model.variables(); ++variable)
    variables_.try_emplace(model.labels[variable], variable);
  for (uint32_t variable = 0; variable < model.variables(); ++variable)
    variables_.try_emplace(composed(model.labels[variable]), variable);
  for (uint32_t variable = 0; variable < model.aliases.size(); ++variable)
    variables_.try_emplace(model.aliases[variable], variable);
}

std::optional<uint32_t> PointNames::find(std::string_view label) const {
  std::string name = unquoted(trimmed(label));
  auto found = variables_.find(name);
  if (found == variables_.end()) {
    if (name.ends_with(')')) std::erase_if(name, is_space);  // as in Friends(Anna, Bob)
    found = variables_.find(composed(name));
  }
  return found == variables_.end() ? std::nullopt : std::optional(found->second);
}

std::optional<std::pair<uint32_t, std::optional<std::string_view>>> PointNames::split(
    std::string_view text) const {
  if (const auto whole = find(text)) return {{*whole, std::nullopt}};
  if (text.starts_with('!') || text.starts_with('-')) {
    if (const auto negated = find(text.substr(1)))
      return {{*negated, model_.value_names.empty() ? "0" : "false"}};
  }
  // Both a label and the name of a value may hold one.
  constexpr int kMostSigns = 8;
  size_t equals = text.size();
  for (int tried = 0;
       tried < kMostSigns && (equals = text.substr(0, equals).rfind('=')) != std::string_view::npos;
       ++tried) {
    if (const auto variable = find(text.substr(0, equals)))
      return {{*variable, trimmed(text.substr(equals + 1))}};
  }
  return std::nullopt;
}

std::optional<uint32_t> PointNames::value_named(uint32_t variable, std::string_view name) const {
  if (model_.value_names.empty()) return std::nullopt;
  const std::vector<std::string>& names = model_.value_names[variable];
  const std::string wanted = composed(unquoted(name));
  auto found = std::ranges::find(names, wanted, composed);
  if (found == names.end()) found = std::ranges::find(names, lower_case(wanted), lower_case);
  return found == names.end() ? std::nullopt : std::optional<uint32_t>(found - names.begin());
}

uint32_t PointNames::value_among_names(uint32_t variable, std::string_view given,
                                       const std::string& place) const {
  const std::vector<std::string>& names = model_.value_names[variable];
  if (const auto named = value_named(variable, given)) return *named;
  const size_t bar = given.find('|');
  const std::string word = lower_case(unquoted(given.substr(0, bar)));
  if (const auto meant =
          word == "true" || word == "false" ? value_meaning(names, word == "true") : std::nullopt)
    return *meant;
  const std::string_view number = given.substr(bar + 1);
  if (const auto named = value_named(variable, number)) return *named;
  // A number stands for a position only if no name could be taken for one.
  const uint64_t position = parse_count(number).value_or(UINT64_MAX);
  if (position >= names.size() || std::ranges::any_of(names, [](const std::string& name) {
        return parse_count(name).has_value();
      })) {
    reject("{}: the value of {} is {}; give one of {}", place, excerpt(model_.labels[variable]),
           excerpt(given.substr(0, bar)), fmt::join(names, ", "));
  }
  const bool contradicts =
      position < 2 && value_meaning(names, position == 1).value_or(position) != position;
  if (warnings_ != nullptr && (contradicts || bar != std::string_view::npos))
    warnings_->add(Code::kValueByPlace,
                   fmt::format("{}: read {}={} as a position, which is the value {}; give the name "
                               "of the one that you mean: {}",
                               place, model_.labels[variable], word, excerpt(names[position]),
                               fmt::join(names, ", ")));
  return position;
}

NamedPoint PointNames::parse(std::string_view text, const std::string& place) const {
  const auto parts = split(text);
  if (!parts) {
    reject("{}: the model has no {} {}; use its labels, which run from {} to {}", place,
           model_.is_graph() ? "vertex" : "variable", excerpt(text), excerpt(model_.labels[0]),
           excerpt(model_.labels[model_.variables() - 1]));
  }
  const auto [variable, given] = *parts;
  if (!given) return {variable, std::nullopt};
  if (!model_.value_names.empty()) return {variable, value_among_names(variable, *given, place)};
  const std::string word = lower_case(given->substr(0, given->find('|')));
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

std::vector<std::string_view> PointNames::items_of(std::string_view list) const {
  std::vector<std::string_view> items;
  std::vector<std::string_view> fields;
  std::vector<std::string_view> words;
  split_fields(list, ',', fields);
  for (const std::string_view field : fields) {
    // Spaces separate points too, unless they are part of one.
    split_fields(field, ' ', words);
    const auto whole = split(field);
    const std::string_view value = whole ? whole->second.value_or("") : "";
    if (whole && (value.find('=') == std::string_view::npos || value_named(whole->first, value)))
      words = {field};
    items.insert(items.end(), words.begin(), words.end());
  }
  return items;
}

std::pair<uint32_t, uint32_t> PointNames::parse_valued(std::string_view text,
                                                       const std::string& place) const {
  const NamedPoint point = parse(text, place);
  if (!point.value && !model_.value_names.empty())
    reject("{0}: {1} has named values; give one, as in {1}={2}", place,
           model_.labels[point.variable], model_.value_names[point.variable][0]);
  if (!point.value && model_.domain(point.variable) == 1)
    reject("{}: {} has only the value 0", place, excerpt(text));
  return {point.variable, point.value.value_or(1)};
}

std::vector<std::pair<uint32_t, uint32_t>> PointNames::parse_list(std::string_view text,
                                                                  const std::string& place) const {
  std::vector<std::pair<uint32_t, uint32_t>> points;
  for (const std::string_view item : items_of(text)) points.push_back(parse_valued(item, place));
  return points;
}

std::vector<Observation> PointNames::parse_evidence(std::string_view text,
                                                    const std::string& place) const {
  std::vector<Observation> observations;
  std::vector<std::string_view> weights;
  for (const std::string_view item : items_of(text)) {
    const auto parts = split(item);
    split_fields(parts ? parts->second.value_or("") : "", ':', weights);
    if (weights.size() < 2 || value_named(parts->first, *parts->second)) {
      const auto [variable, value] = parse_valued(item, place);
      observations.push_back({variable, value, {}});
      continue;
    }
    Observation& soft = observations.emplace_back(Observation{parts->first, 0, {}});
    for (const std::string_view weight : weights) {
      if (const auto log = parse_log_weight(weight)) soft.log_weights.push_back(*log);
    }
    if (soft.log_weights.size() != weights.size() ||
        weights.size() != model_.domain(soft.variable)) {
      reject("{}: the weights of {} are {}; give {} numbers of 0 or more, one for each value",
             place, excerpt(model_.labels[soft.variable]), excerpt(*parts->second),
             model_.domain(soft.variable));
    }
  }
  return observations;
}

}  // namespace orbitmc
