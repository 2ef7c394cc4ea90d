#include "host/formats/common/evidence.hpp"

#include <algorithm>
#include <filesystem>

#include "host/formats/common/points.hpp"

namespace orbitmc {
namespace {

/// Evidence against earlier evidence makes the model unsatisfiable.
void observe(Model& model, uint32_t variable, uint32_t value, const std::string& place) {
  uint32_t& known = model.factors->evidence[variable];
  if (known == kUnobserved) known = value;
  if (known == value || !model.contradiction.empty()) return;
  model.contradiction =
      fmt::format("{} gives {} a second value", place, excerpt(model.labels[variable]));
  model.factors->add_clause({}, {});
}

void weigh(Model& model, const Observation& soft, const std::string& place) {
  const std::vector<double>& logs = soft.log_weights;
  const auto largest = std::ranges::max_element(logs);
  if (*largest == kImpossible)
    reject("{}: every value of {} has the weight 0; give one a weight", place,
           excerpt(model.labels[soft.variable]));
  model.factors->add_table(std::array{soft.variable}, logs);
  const bool is_hard = std::ranges::count(logs, kImpossible) + 1 == std::ssize(logs);
  if (is_hard) observe(model, soft.variable, largest - logs.begin(), place);
  if (!model.is_graph()) return;
  model.vertex_weights.resize(model.variables(), 1);
  if (!is_hard) model.vertex_weights[soft.variable] *= std::exp(logs[1] - logs[0]);
}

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
    model.warnings.add(Code::kFirstEvidenceOnly,
                       fmt::format("{}: used the first of its {} samples", source.name, samples));
}

}  // namespace

Source evidence_source(const std::string& given, Notices& warnings) {
  std::error_code error;
  const bool has_point = given.find_first_of("=(!") != std::string::npos;
  if (given == "-" || std::filesystem::exists(given, error) ||
      (!has_point && given.find_first_of("./") != std::string::npos))
    return read_side_file(given, warnings);
  return {has_point ? "--evidence" : "--evidence (no file has that name)", given, {}};
}

void read_evidence(const Source& source, Model& model) {
  size_t counts = 0;
  WordReader reader(source);
  for (; parse_count(reader.peek()); reader.take("")) ++counts;
  if ((model.format == "uai" || model.format == "lg") && counts != 0) {
    for (; !reader.peek().empty(); reader.take("")) ++counts;
    return read_uai_evidence(source, counts, model);
  }
  const PointNames names(model, &model.warnings);
  for (LineReader lines(source); lines.next_content("#");) {
    const std::string_view text = lines.text().substr(0, lines.text().find("//"));
    if (text.starts_with('?')) continue;  // Alchemy's "unknown"
    for (const Observation& seen : names.parse_evidence(text, lines.place())) {
      seen.log_weights.empty() ? observe(model, seen.variable, seen.value, lines.place())
                               : weigh(model, seen, lines.place());
    }
  }
}

}  // namespace orbitmc
