#include "host/answers/joints/questions.hpp"

#include "host/formats/common/points.hpp"

namespace orbitmc {
namespace {

/// Two variables of two values have the usual covariance, which follows from both being 1. Any
/// other pair has that of their being equal, which treats all values alike.
std::vector<uint32_t> shared_values(const Model& model, uint32_t a, uint32_t b) {
  if (a == b) return {};
  if (model.domain(a) == 2 && model.domain(b) == 2) return {1};
  return symmetry::identity(std::min(model.domain(a), model.domain(b)));
}

std::vector<uint32_t> domains_in(const Model& model, std::vector<uint32_t> variables) {
  for (uint32_t& item : variables) item = model.domain(item);
  return variables;
}

bool is_fixed(const Model& model, uint32_t variable) {
  return model.factors && !model.factors->is_free(variable);
}

// The product of two means is linearised about the estimates, so that one mean over the replicas
// gives both the covariance and its error.
Estimate covariance_of(const Model& model, uint32_t centre, uint32_t other,
                       const EventChances& chances, size_t& event) {
  std::vector<double> terms;
  for (const uint32_t value : shared_values(model, centre, other)) {
    const std::vector<double> both = chances.of_event(event++);
    const std::vector<double> a = chances.of_setting({centre, value});
    const std::vector<double> b = chances.of_setting({other, value});
    const double mean_a = chances.mean(a).value;
    const double mean_b = chances.mean(b).value;
    terms.resize(both.size());
    for (size_t replica = 0; replica < both.size(); ++replica)
      terms[replica] += both[replica] - mean_a * b[replica] - a[replica] * mean_b + mean_a * mean_b;
  }
  if (terms.empty() || is_fixed(model, centre) || is_fixed(model, other)) return {};
  const double scale = model.has_spins ? 4 : 1;
  const Estimate found = chances.mean(terms);
  return {scale * found.value, scale * std::max(found.std_error, chances.grain)};
}

}  // namespace

double JointAnswers::largest_error() const {
  double largest = 0;
  for (const Estimate& one : covariances) largest = std::max(largest, one.std_error);
  for (const std::vector<Estimate>& joint : joints) {
    for (const Estimate& one : joint) largest = std::max(largest, one.std_error);
  }
  return largest;
}

JointQuestions parse_questions(const Model& model, const std::string& joints,
                               const std::string& centre) {
  constexpr double kMostEntries = 1 << 16;
  JointQuestions questions;
  if (joints.empty() && centre.empty()) return questions;
  const PointNames names(model);
  const auto variable = [&](std::string_view label, const std::string& flag) {
    const NamedPoint point = names.parse(label, flag);
    if (point.value)
      reject("{}: {} has a value; give the variable's label alone", flag, excerpt(label));
    return point.variable;
  };
  if (!centre.empty()) questions.centre = variable(centre, "--correlations");
  std::vector<std::string_view> lines;
  std::vector<std::string_view> labels;
  if (!joints.empty()) split_fields(joints, '\n', lines);
  for (const std::string_view line : lines) {
    std::vector<uint32_t>& joint = questions.joints.emplace_back();
    split_fields(line, ',', labels);
    double entries = 1;
    for (const std::string_view label : labels) {
      joint.push_back(variable(label, "--joint"));
      if (std::ranges::count(joint, joint.back()) > 1)
        reject("--joint names {} twice; leave one out", excerpt(label));
      entries *= model.domain(joint.back());
    }
    if (joint.empty()) reject("--joint names no variable; give labels, as in A,B");
    if (entries > kMostEntries)
      reject("--joint {} would have {:.3g} entries, and {} is the most; name fewer variables",
             excerpt(line), entries, kMostEntries);
  }
  return questions;
}

std::vector<Event> events_of(const Model& model, const JointQuestions& questions) {
  std::vector<Event> events;
  for (const std::vector<uint32_t>& joint : questions.joints) {
    for_each_entry(domains_in(model, joint), [&](const std::vector<uint32_t>& values) {
      Event& event = events.emplace_back();
      for (size_t place = 0; place < joint.size(); ++place)
        event.push_back({joint[place], values[place]});
    });
  }
  for (uint32_t other = 0; questions.centre && other < model.variables(); ++other) {
    for (const uint32_t value : shared_values(model, *questions.centre, other))
      events.push_back({{*questions.centre, value}, {other, value}});
  }
  return events;
}

JointAnswers answer(const Model& model, const JointQuestions& questions,
                    const EventChances& chances) {
  JointAnswers answers;
  size_t event = 0;
  for (const std::vector<uint32_t>& joint : questions.joints) {
    std::vector<Estimate>& table = answers.joints.emplace_back();
    for_each_entry(domains_in(model, joint), [&](const std::vector<uint32_t>& /*values*/) {
      const Estimate found = chances.mean(chances.of_event(event++));
      table.push_back(
          {std::clamp(found.value, 0.0, 1.0), std::max(found.std_error, chances.grain)});
    });
  }
  for (uint32_t other = 0; questions.centre && other < model.variables(); ++other)
    answers.covariances.push_back(covariance_of(model, *questions.centre, other, chances, event));
  return answers;
}

std::vector<std::optional<uint32_t>> distances_from(const Model& model, uint32_t centre) {
  const std::optional<Incidence> incidence =
      model.factors ? std::optional(Incidence(*model.factors)) : std::nullopt;
  std::vector<bool> crossed(model.factors ? model.factors->factors().size() : 0);
  std::vector<std::optional<uint32_t>> distances(model.variables());
  distances[centre] = 0;
  std::vector<std::pair<uint32_t, uint32_t>> reached{{centre, 0}};
  for (size_t next = 0; next < reached.size(); ++next) {
    const auto [variable, distance] = reached[next];
    const auto reach = [&, further = distance + 1](std::span<const uint32_t> others) {
      for (const uint32_t other : others) {
        if (!distances[other]) distances[other] = reached.emplace_back(other, further).second;
      }
    };
    if (!incidence || !model.factors) {
      reach(model.graph.neighbours(variable));
      continue;
    }
    for (const uint32_t factor : incidence->of(variable)) {
      if (!crossed[factor]) reach(model.factors->scope(model.factors->factors()[factor]));
      crossed[factor] = true;
    }
  }
  return distances;
}

}  // namespace orbitmc
