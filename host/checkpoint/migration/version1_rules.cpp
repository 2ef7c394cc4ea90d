#include "host/checkpoint/migration/version1_rules.hpp"

#include <algorithm>
#include <numeric>
#include <sstream>

#include "host/model/rewrites.hpp"

namespace orbitmc::version1 {
namespace {

constexpr uint32_t kUncoloured = UINT32_MAX;

/// The least colour that is not among those.
uint32_t least_free(std::vector<uint32_t>& taken) {
  std::ranges::sort(taken);
  uint32_t colour = 0;
  for (const uint32_t other : taken) colour += other == colour ? 1 : 0;
  taken.clear();
  return colour;
}

}  // namespace

Rules::Rules(std::vector<std::string> fingerprint, const Model& model)
    : fingerprint_(std::move(fingerprint)), model_(model) {
  std::istringstream names(text("--sampler"));
  for (std::string name; std::getline(names, name, ',');) samplers_.push_back(name);
  if (!samplers_.empty()) return;
  const std::string command = text("the command");
  const bool sweeps = command == "sample" && model.free_variables() > 20'000 && !given("--steps") &&
                      !given("--burn-in") && !given("--thin");
  samplers_ = {command == "marginals" ? "sweep" : sweeps ? "orbital-sweep" : "orbital"};
}

std::string Rules::text(const std::string& option) const {
  for (const std::string& line : fingerprint_) {
    if (line.starts_with(option + ' ')) return line.substr(option.size() + 1);
  }
  return "";
}

std::optional<uint64_t> Rules::given(const std::string& option) const {
  const std::string digits = text(option);
  if (digits.empty()) return std::nullopt;
  const uint64_t value = std::strtoull(digits.c_str(), nullptr, 10);
  Archive::expect(value <= uint64_t{1} << 60 && (value != 0 || option == "--burn-in"));
  return value;
}

uint64_t Rules::steps_per_pass() const {
  return samplers_[0].ends_with("sweep") ? 1 : std::max(1U, model_.free_variables());
}

uint64_t Rules::updates_per_step() const {
  return samplers_[0].ends_with("sweep") ? model_.free_variables() : 1;
}

std::vector<uint32_t> Rules::colours() const {
  std::vector<uint32_t> colours(model_.variables(), kUncoloured);
  std::vector<uint32_t> taken;
  if (!model_.factors) {
    for (const auto& breadth_first : symmetry::components(model_.graph)) {
      for (const uint32_t vertex : breadth_first) {
        for (const uint32_t other : model_.graph.neighbours(vertex))
          taken.push_back(colours[other]);
        colours[vertex] = least_free(taken);
      }
    }
    return colours;
  }
  const FactorGraph factors = conditioned(*model_.factors);
  const Incidence incidence(factors);
  for (uint32_t variable = 0; variable < colours.size(); ++variable) {
    if (!factors.is_free(variable)) continue;
    for (const uint32_t index : incidence.of(variable)) {
      for (const uint32_t other : factors.scope(factors.factors()[index]))
        taken.push_back(colours[other]);
    }
    colours[variable] = least_free(taken);
  }
  return colours;
}

Annealing Rules::replicas(std::optional<uint64_t> chains, uint64_t usual) const {
  const uint64_t columns = (chains.value_or(model_.variables() <= 100'000 ? usual : 512) + 31) / 32;
  const uint64_t each = (columns + 63) / 64;
  return {{},
          static_cast<uint32_t>(std::max<uint64_t>(16, (columns + each - 1) / each)),
          static_cast<uint32_t>(32 * each)};
}

Size Rules::settled(uint64_t passes, bool did_settle) const {
  const uint64_t pass = steps_per_pass();
  const auto visits = static_cast<uint64_t>(std::ceil(std::log(static_cast<double>(pass))));
  return {0, 0, ((did_settle ? 4 : 1) * passes + 2 * visits) * pass,
          std::max<uint64_t>(1, passes / 2) * pass};
}

Size Rules::sample(const Size& measured) const {
  const uint64_t states = (model_.factors ? 8'000'000 : 64'000'000) / model_.variables();
  Size size{given("--chains").value_or(std::clamp<uint64_t>(std::bit_floor(states), 32, 1024))};
  if (const auto steps = given("--steps")) {
    return {size.chains, *steps, given("--burn-in").value_or(0),
            given("--thin").value_or(text("draws").empty() ? *steps : 1)};
  }
  size.burn_in = given("--burn-in").value_or(measured.burn_in);
  size.thin = given("--thin").value_or(measured.thin);
  const uint64_t slowness = std::max<uint64_t>(1, size.thin / steps_per_pass() / 4);
  size.steps = size.thin * std::clamp<uint64_t>(states / size.chains / slowness, 1, 100);
  return size;
}

Size Rules::converge() const {
  const std::string estimator = text("--estimator");
  const uint64_t thin = given("--thin").value_or(1);
  Size usual{1024, thin};
  if (estimator != "bounds") {
    usual.chains =
        (estimator.empty() ? 1024 : 262'144) / (model_.factors || model_.variables() > 64 ? 8 : 1);
    usual.steps = std::max(
        100 * thin,
        estimator.empty() ? 10'000 : std::max<uint64_t>(1000, uint64_t{20} * model_.variables()));
  }
  const uint64_t steps = given("--steps").value_or(usual.steps);
  return {given("--chains").value_or(usual.chains), steps - steps % thin,
          given("--burn-in").value_or(0), thin};
}

Size Rules::marginals(uint64_t draws) const {
  const uint64_t thin =
      given("--thin").value_or(std::min(steps_per_pass(), given("--steps").value_or(UINT64_MAX)));
  const bool annealed = text("--start").empty() || text("--start") == "annealed";
  return {0, draws * thin, given("--burn-in").value_or(draws * thin / (annealed ? 8 : 2)), thin};
}

std::vector<double> respaced(const std::vector<double>& path, const std::vector<double>& spreads,
                             uint64_t steps) {
  Archive::expect(path.size() == spreads.size() + 1 && !spreads.empty() && steps - 1 < 10'000'000);
  const double sum = std::max(std::accumulate(spreads.begin(), spreads.end(), 0.0), 1e-300);
  std::vector<double> marks(path.size());
  for (size_t at = 1; at < path.size(); ++at)
    marks[at] = marks[at - 1] + (1 - 0.2) * spreads[at - 1] / sum + 0.2 * (path[at] - path[at - 1]);
  std::vector<double> places(steps + 1, 1);
  places[0] = 0;
  for (size_t step = 1, above = 1; step < steps; ++step) {
    const double mark = marks.back() * static_cast<double>(step) / static_cast<double>(steps);
    while (above + 1 < marks.size() && marks[above] <= mark) ++above;
    places[step] = std::lerp(path[above - 1], path[above],
                             (mark - marks[above - 1]) / (marks[above] - marks[above - 1]));
  }
  return places;
}

std::vector<uint64_t> schedule(uint64_t draws) {
  constexpr std::array<uint64_t, 5> kDigits{1, 2, 3, 5, 7};
  Archive::expect(draws <= uint64_t{1} << 60);
  std::vector<uint64_t> points;
  for (uint64_t decade = 1; points.empty() || points.back() != draws;) {
    points.push_back(std::min(draws, kDigits[points.size() % 5] * decade));
    if (points.size() % 5 == 0) decade *= 10;
  }
  return points;
}

}  // namespace orbitmc::version1
