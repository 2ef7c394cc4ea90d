#include "host/methods/exact/circuit.hpp"

#include <cmath>
#include <numeric>

namespace orbitmc {

Circuit::Gate Circuit::product(Gate a, Gate b) {
  if (a == kUnit) return b;
  return b == kUnit ? a : add(Kind::kProduct, a, b);
}

Circuit::Gate Circuit::product(std::vector<Gate> factors) {
  for (size_t next = 0; next + 1 < factors.size(); next += 2) {
    factors.push_back(product(factors[next], factors[next + 1]));
  }
  return factors.empty() ? kUnit : factors.back();
}

Circuit::Gate Circuit::weighted(Gate family, double log) {
  if (log == 0) return family;
  weights_.push_back(log);
  return add(Kind::kWeight, family, weights_.size() - 1);
}

std::vector<double> Circuit::logarithms(std::span<const double> by_vertex, bool maximises) const {
  std::vector<double> logs(gates_.size());
  for (size_t index = 1; index < gates_.size(); ++index) {
    const auto [kind, a, b] = gates_[index];
    if (kind == Kind::kSum) {
      logs[index] = std::max(logs[a], logs[b]) +
                    (maximises ? 0 : std::log1p(std::exp(-std::abs(logs[a] - logs[b]))));
    } else {
      logs[index] = logs[a] + (kind == Kind::kProduct  ? logs[b]
                               : kind == Kind::kVertex ? (by_vertex.empty() ? 0 : by_vertex[b])
                                                       : weights_[b]);
    }
  }
  return logs;
}

std::vector<double> Circuit::marginals(uint32_t vertices, std::span<const double> by_vertex) const {
  const std::vector<double> logs = logarithms(by_vertex);
  std::vector<double> used(gates_.size());  // the chance that a draw passes through each gate
  std::vector<double> occupied(vertices);
  used[root_] = 1;
  for (size_t index = root_; index > 0; --index) {
    const auto [kind, a, b] = gates_[index];
    const double chance = used[index];
    if (kind == Kind::kSum) {
      used[a] += chance / (1 + std::exp(logs[b] - logs[a]));
      used[b] += chance / (1 + std::exp(logs[a] - logs[b]));
    } else {
      used[a] += chance;
      if (kind != Kind::kWeight) (kind == Kind::kProduct ? used[b] : occupied[b]) += chance;
    }
  }
  return occupied;
}

Circuit::Retracer Circuit::retracer(std::span<const double> by_vertex, Wanted wanted) && {
  const bool maximises = wanted == Wanted::kBestState;
  const std::vector<double> logs = logarithms(by_vertex, maximises);
  std::vector<double> chances(gates_.size());  // that a sum takes its second family
  for (size_t index = 0; index < gates_.size(); ++index) {
    const auto [kind, a, b] = gates_[index];
    if (kind != Kind::kSum) continue;
    chances[index] =
        maximises ? static_cast<double>(logs[b] > logs[a]) : 1 / (1 + std::exp(logs[a] - logs[b]));
  }
  return [gates = std::move(gates_), second = std::move(chances),
          root = root_](kernels::ScalarXoshiro& random) {
    std::vector<uint32_t> members;
    for (std::vector<Gate> waiting{root}; !waiting.empty();) {
      const Gate gate = waiting.back();
      const auto [kind, a, b] = gates[gate];
      waiting.pop_back();
      if (kind == Kind::kUnit) continue;
      waiting.push_back(kind == Kind::kSum && kernels::uniform_real(random) < second[gate] ? b : a);
      if (kind == Kind::kProduct) waiting.push_back(b);
      if (kind == Kind::kVertex) members.push_back(b);
    }
    return members;
  };
}

/// Values can be large, so each gives its storage to a later one after its last use.
template <class Value, class Apply>
Value Circuit::evaluate(Value unit, const Apply& apply, const std::function<void()>& poll) const {
  std::vector<Gate> last_use(size_t{root_} + 1);
  for (Gate index = 1; index <= root_; ++index) {
    last_use[gates_[index].a] = index;
    if (gates_[index].kind != Kind::kVertex) last_use[gates_[index].b] = index;
  }
  std::vector<Value> values{std::move(unit)};
  std::vector<uint32_t> slot_of(last_use.size());
  std::vector<uint32_t> free_slots;
  for (Gate index = 1; index <= root_; ++index) {
    if (poll && index % 4096 == 0) poll();
    if (free_slots.empty()) {
      free_slots.push_back(values.size());
      values.emplace_back();
    }
    slot_of[index] = free_slots.back();
    free_slots.pop_back();
    const auto [kind, a, operand] = gates_[index];
    const Gate b = kind == Kind::kVertex ? a : operand;
    apply(kind, values[slot_of[index]], values[slot_of[a]], values[slot_of[b]]);
    if (last_use[a] == index) free_slots.push_back(slot_of[a]);
    if (last_use[b] == index && b != a) free_slots.push_back(slot_of[b]);
  }
  return std::move(values[slot_of[root_]]);
}

std::optional<mpz_class> Circuit::count(const std::function<void()>& poll) const {
  constexpr double kMostDigits = 4e11;  // natural ones, summed over the gates: some ten seconds
  const std::vector<double> logs = logarithms({});
  if (std::accumulate(logs.begin(), logs.end(), 0.0) > kMostDigits) return std::nullopt;
  return evaluate(
      mpz_class(1),
      [](Kind kind, mpz_class& result, const mpz_class& a, const mpz_class& b) {
        if (kind == Kind::kSum) result = a + b;
        if (kind == Kind::kProduct) result = a * b;
        if (kind == Kind::kVertex) result = a;
      },
      poll);
}

std::vector<long double> Circuit::counts_by_size(const std::function<void()>& poll) const {
  using Polynomial = std::vector<long double>;
  return evaluate(
      Polynomial{1},
      [](Kind kind, Polynomial& result, const Polynomial& a, const Polynomial& b) {
        if (kind == Kind::kProduct) {
          result.assign(a.size() + b.size() - 1, 0);
          for (size_t i = 0; i < a.size(); ++i) {
            for (size_t j = 0; j < b.size(); ++j) result[i + j] += a[i] * b[j];
          }
        } else if (kind == Kind::kSum) {
          result = a;
          result.resize(std::max(a.size(), b.size()));
          for (size_t j = 0; j < b.size(); ++j) result[j] += b[j];
        } else {
          result.assign(1, 0);
          result.insert(result.end(), a.begin(), a.end());
        }
      },
      poll);
}

}  // namespace orbitmc
