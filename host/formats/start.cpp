#include "host/formats/start.hpp"

#include "host/formats/node_table.hpp"

namespace orbitmc {
namespace {

class StartBuilder {
 public:
  explicit StartBuilder(const Model& model)
      : model_(model), state_(state_words(model.variables())), given_(model.variables()) {
    for (uint32_t variable = 0; variable < model.variables(); ++variable) {
      labels_.declare(model.labels[variable]);
    }
  }

  /// `place` says where the text came from, for errors.
  void add_points(std::string_view text, const std::string& place) {
    std::vector<std::string_view> fields;
    std::vector<std::string_view> words;
    split_fields(text, ',', fields);
    for (const std::string_view field : fields) {
      // Spaces separate points too, unless they are part of a label.
      split_fields(field, ' ', words);
      if (resolve(field)) words = {field};
      for (const std::string_view point : words) add(point, place);
    }
  }

  State take() { return std::move(state_); }

 private:
  struct Point {
    uint32_t variable;
    std::string_view value;
  };

  [[nodiscard]] std::optional<Point> resolve(std::string_view text) const {
    if (const auto whole = labels_.find(unquoted(text))) return Point{*whole, "1"};
    const size_t equals = text.rfind('=');
    if (equals == std::string_view::npos) return std::nullopt;
    const auto variable = labels_.find(unquoted(trimmed(text.substr(0, equals))));
    if (!variable) return std::nullopt;
    return Point{*variable, trimmed(text.substr(equals + 1))};
  }

  void add(std::string_view text, const std::string& place) {
    const auto point = resolve(text);
    if (!point) {
      reject("{}: the model has no vertex {}; use its labels, which run from {} to {}", place,
             excerpt(text), excerpt(model_.labels[0]),
             excerpt(model_.labels[model_.variables() - 1]));
    }
    const std::string name = excerpt(model_.labels[point->variable]);
    if (point->value != "0" && point->value != "1") {
      reject("{}: the value of {} is {}; give 0 or 1", place, name, excerpt(point->value));
    }
    const bool member = point->value == "1";
    if (given_[point->variable] && contains(state_.data(), point->variable) != member) {
      reject("{}: {} is given both values; keep one", place, name);
    }
    given_[point->variable] = true;
    if (!member) return;
    for (const uint32_t neighbour : model_.graph.neighbours(point->variable)) {
      if (!contains(state_.data(), neighbour)) continue;
      reject("{}: {} and {} are neighbours, so this is not an independent set; leave one out",
             place, excerpt(model_.labels[neighbour]), name);
    }
    insert(state_.data(), point->variable);
  }

  const Model& model_;
  NodeTable labels_;
  State state_;
  std::vector<bool> given_;
};

}  // namespace

State parse_start(const std::string& text, const Model& model) {
  if (text == "empty") return State(state_words(model.variables()));
  StartBuilder builder(model);
  if (text.starts_with('@')) {
    const Source source = read_source(text.substr(1));
    for (LineReader lines(source); lines.next_content("#");) {
      builder.add_points(lines.text(), lines.place());
    }
  } else {
    builder.add_points(text, "--start");
  }
  return builder.take();
}

}  // namespace orbitmc
