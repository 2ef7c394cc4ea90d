#include "host/answers/joints/joints.hpp"

#include <map>

#include "host/chains/stream_banks.hpp"
#include "host/methods/perfect/perfect.hpp"
#include "host/model/error.hpp"

namespace orbitmc {
namespace {

using kernels::Setting;

/// The exact chances of events, by the chain rule. Each beginning of an event costs one sum.
class Conditioning {
 public:
  Conditioning(Target& target, double effort) : target_(target), effort_(effort) {
    if (has_countable_sets(target.model))
      circuit_ = compile_independent_sets(target.model.graph, effort, target.context.monitor);
  }

  /// Nothing if a sum is out of reach.
  std::optional<double> chance(const Event& event) {
    double product = 1;
    Given given;
    for (const auto [variable, value] : event) {
      if (product == 0) break;
      const auto [entry, is_new] = known_.try_emplace(given);
      if (is_new) entry->second = circuit_ ? by_circuit(*circuit_, given) : by_tables(given);
      if (entry->second.empty()) return std::nullopt;
      product *= entry->second[target_.model.factors ? target_.model.factors->point(variable, value)
                                                     : 2 * variable + value];
      given.emplace_back(variable, value);
    }
    return product;
  }

 private:
  using Given = std::vector<std::pair<uint32_t, uint32_t>>;

  [[nodiscard]] std::vector<double> by_circuit(const Circuit& circuit, const Given& given) const {
    const Model& model = target_.model;
    std::vector<double> logs = log_fugacities(model);
    for (const auto& [vertex, value] : given) {
      logs[vertex] = kNegligibleLog;
      for (const uint32_t other : model.graph.neighbours(vertex))
        logs[other] = value == 1 ? kNegligibleLog : logs[other];
    }
    std::vector<double> chances;
    for (const double occupied : circuit.marginals(model.variables(), logs))
      chances.insert(chances.end(), {1 - occupied, occupied});
    return chances;
  }

  [[nodiscard]] std::vector<double> by_tables(const Given& given) const {
    if (!target_.model.factors) return {};
    Model model = target_.model;
    model.graph = {};
    for (const auto& [variable, value] : given) model.factors.value().evidence[variable] = value;
    Context& context = target_.context;
    const auto found = ExactSums(model, context.monitor, context.runtime.threads(),
                                 context.runtime.capacity({}, {1, 0}))
                           .sum({true, effort_}, false);
    return found ? found->marginals : std::vector<double>{};
  }

  Target& target_;
  double effort_;
  std::optional<Circuit> circuit_;
  std::map<Given, std::vector<double>> known_;
};

std::optional<JointAnswers> exact_answers(Target& target, const JointQuestions& questions,
                                          const std::vector<Event>& events, double effort) {
  // So many sums share the effort, and more get less each.
  constexpr double kUsualSums = 8;
  const Model& model = target.model;
  double sums = questions.centre ? model.domain(*questions.centre) : 1;
  for (const std::vector<uint32_t>& joint : questions.joints) {
    double beginnings = 1;
    for (const uint32_t variable : std::span(joint).first(joint.size() - 1))
      sums += beginnings *= model.domain(variable);
  }
  effort *= std::min(1.0, kUsualSums / sums);
  if (model.factors && simplifying_work(*model.factors) > effort * kWorkOfUnitEffort)
    return std::nullopt;
  Conditioning conditioning(target, effort);
  std::vector<double> chances;
  for (const Event& event : events) {
    const std::optional<double> chance = conditioning.chance(event);
    if (!chance) return std::nullopt;
    chances.push_back(*chance);
  }
  JointAnswers answers = answer(
      model, questions,
      {[&](size_t event) { return std::vector{chances[event]}; },
       [&](Setting setting) { return std::vector{conditioning.chance({setting}).value_or(NAN)}; },
       [](std::span<const double> one) {
         return Estimate{one[0], 0};
       }});
  answers.is_exact = true;
  return answers;
}

/// The events at the identity and at random elements of the group. That is unbiased whichever
/// elements are drawn, and as good as the whole group once there are about as many as variables.
Events with_images(Target& target, const std::vector<Event>& events) {
  // The table of all the images, and the permutations that make it, stay within so many entries.
  constexpr double kMostImages = 1 << 20, kMostPermuted = 1 << 24;
  const Model& model = target.model;
  const symmetry::Group& group = target.symmetries.group();
  Events counted;
  counted.elements = static_cast<uint32_t>(std::max(
      1.0,
      std::min({kMostImages / static_cast<double>(events.size()), kMostPermuted / model.points(),
                2.0 * model.variables(), 4 * group.order().get_d() - 3})));
  for (const Event& event : events) counted.width = std::max<uint32_t>(counted.width, event.size());
  counted.members.resize(events.size() * counted.elements * counted.width);
  std::vector<uint32_t> row_of(size_t{2} * model.points(), symmetry::kNoNode);
  const kernels::StreamFamily streams = target.context.fresh_streams();
  for (uint32_t element = 0; element < counted.elements; ++element) {
    target.context.monitor.poll();
    auto random = kernels::make_stream(streams, kernels::Purpose::kOrbitMove, element);
    const std::vector<uint32_t> images =
        element == 0 ? symmetry::identity(model.points()) : group.element(chooser(random));
    for (size_t at = 0; at < events.size() * counted.width; ++at) {
      const Event& event = events[at / counted.width];
      const auto [variable, value] = event[at % counted.width % event.size()];
      const uint32_t point = images[model.point(variable, value)];
      uint32_t& row = row_of[model.factors ? point : 2 * point + value];
      if (row == symmetry::kNoNode) {
        row = counted.settings.size();
        counted.settings.push_back(
            {model.variable_of(point), model.factors ? model.value_of(point) : value});
      }
      counted.members[(at / counted.width * counted.elements + element) * counted.width +
                      at % counted.width] = row;
    }
  }
  return counted;
}

JointAnswers counted_answers(Target& target, const JointQuestions& questions, const Events& events,
                             const Occupancy& occupancy) {
  const Model& model = target.model;
  const symmetry::Orbits& orbits = target.symmetries.orbits();
  const ReplicaWeights weights = occupancy.weights();
  const auto by_replica = [&](const std::function<double(const Tally&)>& count) {
    std::vector<double> shares;
    shares.reserve(weights.size());
    for (size_t replica = 0; replica < weights.size(); ++replica)
      shares.push_back((count(occupancy.halves[0][replica]) + count(occupancy.halves[1][replica])) /
                       occupancy.draws_per_replica());
    return shares;
  };
  const auto of_setting = [&](Setting setting) {
    const uint32_t orbit = orbits.orbit_of[model.point(setting.variable, setting.value)];
    return by_replica(
        [&](const Tally& tally) { return tally.occupied[orbit] / orbits.sizes[orbit]; });
  };
  return answer(model, questions,
                {[&](size_t event) {
                   return by_replica(
                       [&](const Tally& tally) { return tally.events[event] / events.elements; });
                 },
                 of_setting, [&](std::span<const double> values) { return weights.mean(values); },
                 1 / (occupancy.draws_per_replica() * static_cast<double>(weights.size()) *
                      events.elements)});
}

}  // namespace

JointAnswers answer_questions(Target& target, const JointQuestions& questions,
                              MarginalsOptions options, const std::string& method,
                              const MarginalsResult& marginals) {
  // These are the work of one chain's bit of a row, and of one image of an event.
  constexpr double kRowWork = 15, kImageWork = 0.3;
  // Between two counts, chains take steps that cost about as much, up to so many passes.
  constexpr double kMostPasses = 8;
  constexpr DrawBudget kCheapDraws{1e9, 1e7};
  const Model& model = target.model;
  Context& context = target.context;
  const std::vector<Event> listed = events_of(model, questions);
  if (listed.empty()) return {{}, std::vector<Estimate>(model.variables()), true};
  if (method == "auto" || method == "exact") {
    std::optional<JointAnswers> exact;
    context.monitor.attempt(0.5, [&] {
      exact = exact_answers(target, questions, listed, method == "exact" ? 2 : kPromptEffort);
    });
    if (exact) return *exact;
    if (method == "exact")
      reject("the joint laws of {} are beyond the budget of exact sums; leave out --method exact",
             model.name);
  }
  const Events events = with_images(target, listed);
  options.run.start =
      find_exact_draws(target, kCheapDraws, "joints/block") ? kPerfectStart : kAnnealedStart;
  options.other_work_per_draw = kRowWork * static_cast<double>(events.settings.size()) +
                                kImageWork * static_cast<double>(events.members.size());
  if (!options.run.thin && !options.run.steps)
    options.run.thin =
        options.sampler.steps_per_pass(model) *
        static_cast<uint64_t>(std::clamp(
            options.other_work_per_draw / target.pass_work(options.sampler), 1.0, kMostPasses));
  JointAnswers answers;
  options.other_error = [&](const Occupancy& occupancy) {
    answers = counted_answers(target, questions, events, occupancy);
    return answers.largest_error();
  };
  options.events = &events;
  options.prefix = "joints/";
  MarginalsResult own = estimate_marginals(target, options);
  compare_marginals(model, own, marginals, "the run for single variables");
  context.warnings.add(own.doubts, "in the run for joint laws, ", "");
  warn_of_shortfall(context,
                    {options.error.value_or(kUsualMarginalError), 0, options.error.has_value()},
                    options.error || options.run.steps, "largest standard error of the joint laws",
                    answers.largest_error(), own.cut_short);
  return answers;
}

}  // namespace orbitmc
