#include "host/methods/exact/outright.hpp"

#include <Eigen/Core>

namespace orbitmc {
namespace {

/// The rows of the matrix are the values of so many bits, and its columns those of as many more.
constexpr int kSideBits = 6, kSide = 1 << kSideBits, kInnerBits = 2 * kSideBits;

using Side = Eigen::Array<double, kSide, 1>;

/// The log-weight of bits x is x·pairs·x + constant. The fields are on the diagonal, and nothing is
/// above it.
struct Quadratic {
  Eigen::MatrixXd pairs;
  double constant;

  [[nodiscard]] Eigen::VectorXd bits_of(uint64_t state) const {
    return Eigen::VectorXd::NullaryExpr(
        pairs.rows(), [state](Eigen::Index at) { return static_cast<double>(state >> at & 1); });
  }
};

std::optional<Quadratic> as_quadratic(const FactorGraph& tables) {
  Quadratic form{Eigen::MatrixXd::Zero(tables.variables(), tables.variables()), tables.constant};
  for (uint32_t variable = 0; variable < tables.variables(); ++variable) {
    if (tables.domain(variable) != 2) return std::nullopt;
  }
  for (const Factor& factor : tables.factors()) {
    const std::vector<uint32_t> scope = tables.scope(factor);
    if (scope.empty() || scope.size() > 2 || tables.is_hard(factor)) return std::nullopt;
    const FactorGraph::Table& logs = tables.tables()[factor.table];
    form.constant += logs[0];
    form.pairs(scope.back(), scope.back()) += logs[1] - logs[0];
    if (scope.size() == 1) continue;
    form.pairs(scope[0], scope[0]) += logs[2] - logs[0];
    form.pairs(scope[1], scope[0]) += logs[3] - logs[2] - logs[1] + logs[0];
  }
  return form;
}

/// What each value of a side's bits gains from their fields.
Side gains_of(const double* fields) {
  Side gains = Side::Zero();
  for (int bit = 0; bit < kSideBits; ++bit)
    gains.segment(1 << bit, 1 << bit) = gains.head(1 << bit) + fields[bit];
  return gains;
}

/// Weights relative to the largest. Those that are dropped could not underflow, three multiplied.
template <class Logs>
auto weights_of(const Logs& logs) {
  constexpr double kLeastLog = -230;
  const double top = logs.maxCoeff();
  return logs
      .unaryExpr([top](double log) { return log - top < kLeastLog ? 0 : std::exp(log - top); })
      .eval();
}

/// The weight of the inner bits' states, by row and by column, in units of e^scale.
struct InnerSums {
  Side rows, columns;
  double scale;
};

class InnerBits {
 public:
  explicit InnerBits(const Quadratic& form) : logs_(kSide, kSide) {
    for (int state = 0; state < kSide * kSide; ++state) {
      const Eigen::VectorXd bits = form.bits_of(state);
      logs_(state % kSide, state / kSide) = bits.dot(form.pairs * bits);
    }
    top_ = logs_.maxCoeff();
    weights_ = weights_of(logs_).matrix();
  }

  /// Returns nothing if no state's log-weight reaches `least`.
  [[nodiscard]] std::optional<InnerSums> sum(const double* fields, double least) const {
    // Above this, the weights that were dropped do not show.
    constexpr double kLeastSum = 1e-80;
    const Side by_row = gains_of(fields);
    const Side by_column = gains_of(fields + kSideBits);
    const double bound = top_ + by_row.maxCoeff() + by_column.maxCoeff();
    if (bound < least) return std::nullopt;
    const Side u = weights_of(by_row);
    const Side v = weights_of(by_column);
    const Side rows = u * (weights_ * v.matrix()).array();
    if (rows.sum() > kLeastSum)
      return InnerSums{rows, v * (weights_.transpose() * u.matrix()).array(), bound};
    const Eigen::ArrayXXd logs = (logs_.colwise() + by_row).rowwise() + by_column.transpose();
    if (logs.maxCoeff() < least) return std::nullopt;
    const Eigen::ArrayXXd weights = weights_of(logs);
    return InnerSums{weights.rowwise().sum(), weights.colwise().sum().transpose(), logs.maxCoeff()};
  }

  /// A state of the inner bits in those fields.
  uint32_t draw(const double* fields, kernels::ScalarXoshiro& random) const {
    const uint32_t column = draw_index(sum(fields, kImpossible).value().columns, random);
    const Side logs = logs_.col(column) + gains_of(fields);
    return column * kSide + draw_index(weights_of(logs), random);
  }

 private:
  Eigen::ArrayXXd logs_;
  Eigen::MatrixXd weights_;
  double top_;
};

}  // namespace

std::optional<PartSum> sum_outright(const FactorGraph& tables, Wanted wanted, double work,
                                    const std::function<void()>& poll) {
  // All the states that are lighter than the total by this could not change its last digit.
  constexpr double kNegligible = 64;
  const auto count = static_cast<int>(tables.variables());
  const bool is_served = wanted != Wanted::kCount && wanted != Wanted::kBestState;
  if (!is_served || count <= kInnerBits || outright_work(tables) > work) return std::nullopt;
  const std::optional<Quadratic> form = as_quadratic(tables);
  if (!form) return std::nullopt;
  const InnerBits inner(*form);
  double scale = kImpossible;
  long double total = 0;
  Eigen::VectorXd ones = Eigen::VectorXd::Zero(count);
  // The logarithm of the total, up to each value of the outer bits.
  std::vector<double> totals;
  for (uint64_t outer = 0; outer >> (count - kInnerBits) == 0; ++outer) {
    if (outer % 1024 == 0) poll();
    totals.push_back(totals.empty() ? kImpossible : totals.back());
    Eigen::VectorXd bits = form->bits_of(outer << kInnerBits);
    const Eigen::VectorXd fields = form->pairs.transpose() * bits;
    const double own = fields.dot(bits);
    const auto sums = inner.sum(fields.data(), scale - kNegligible - own);
    if (!sums) continue;
    const double sum = sums->rows.sum();
    const double log = own + sums->scale + std::log(sum);
    for (int value = 0; value < kSide; ++value) {
      for (int bit = 0; bit < kSideBits; ++bit) {
        bits[bit] += (value >> bit & 1) * sums->rows[value];
        bits[kSideBits + bit] += (value >> bit & 1) * sums->columns[value];
      }
    }
    bits.head(kInnerBits) /= sum;
    const double shrinking = std::exp(scale - std::max(scale, log));
    scale = std::max(scale, log);
    total = total * shrinking + std::exp(log - scale);
    totals.back() = scale + static_cast<double>(std::log(total));
    ones = ones * shrinking + std::exp(log - scale) * bits;
  }
  PartSum result{.ln_z = form->constant + totals.back()};
  result.retrace = [form = *form, inner, totals](kernels::ScalarXoshiro& random, auto& values) {
    const double drawn = totals.back() + std::log1p(-kernels::uniform_real(random));
    const uint64_t outer = std::ranges::lower_bound(totals, drawn) - totals.begin();
    const Eigen::VectorXd fields = form.pairs.transpose() * form.bits_of(outer << kInnerBits);
    const uint64_t state = outer << kInnerBits | inner.draw(fields.data(), random);
    for (size_t bit = 0; bit < values.size(); ++bit) values[bit] = state >> bit & 1;
  };
  for (const double weight : ones) {
    const double chance = weight / static_cast<double>(total);
    result.marginals.insert(result.marginals.end(), {1 - chance, chance});
  }
  return result;
}

}  // namespace orbitmc
