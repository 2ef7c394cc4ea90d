#include "host/formats/factor_readers.hpp"
#include "host/formats/points.hpp"

namespace orbitmc {
namespace {

/// The older layout begins with a count of samples. With one sample it has an even number of
/// words, and the newer one always has an odd number.
void read_uai_evidence(const Source& source, size_t words, Model& model) {
  WordReader reader(source);
  uint64_t pairs = reader.count("the number of observed variables");
  const uint64_t samples =
      words - 1 == 2 * pairs || pairs == 0 || (words % 2 == 1 && pairs > words / 2) ? 0 : pairs;
  for (uint64_t sample = 0; sample < std::max<uint64_t>(samples, 1); ++sample) {
    if (samples != 0) pairs = reader.count("the number of observed variables");
    for (uint64_t pair = 0; pair < pairs; ++pair) {
      const uint64_t variable = reader.count("an observed variable");
      const uint64_t value = reader.count("its value");
      if (variable >= model.variables()) {
        reader.line().fail("variable {} is out of range; the model has 0 to {}", variable,
                           model.variables() - 1);
      }
      if (value >= model.domain(variable)) {
        reader.line().fail("variable {} has no value {}; it has 0 to {}", variable, value,
                           model.domain(variable) - 1);
      }
      if (sample == 0) observe(model, variable, value, reader.line().place());
    }
  }
  if (!reader.peek().empty())
    reader.line().fail("found {} after the last observation; check the count before them",
                       excerpt(reader.peek()));
  if (samples > 1)
    model.warnings.push_back(
        fmt::format("{}: used the first of its {} samples", source.name, samples));
}

}  // namespace

void observe(Model& model, uint32_t variable, uint32_t value, const std::string& place) {
  uint32_t& known = model.factors->evidence[variable];
  if (known == kUnobserved) known = value;
  if (known == value || !model.contradiction.empty()) return;
  model.contradiction =
      fmt::format("{} gives {} a second value", place, excerpt(model.labels[variable]));
  model.factors->add_clause({}, {});
}

void read_evidence(const Source& source, Model& model) {
  size_t counts = 0;
  WordReader reader(source);
  for (; parse_count(reader.peek()); reader.take("")) ++counts;
  if (model.format == "uai" && counts != 0) {
    for (; !reader.peek().empty(); reader.take("")) ++counts;
    return read_uai_evidence(source, counts, model);
  }
  const PointNames names(model);
  for (LineReader lines(source); lines.next_content("#");) {
    const std::string_view text = lines.text().substr(0, lines.text().find("//"));
    if (text.starts_with('?')) continue;  // Alchemy's "unknown"
    for (const auto& [variable, value] : names.parse_list(text, lines.place()))
      observe(model, variable, value, lines.place());
  }
}

}  // namespace orbitmc
