#include "host/chains/factor/factor_program.hpp"

#include <algorithm>
#include <map>
#include <numbers>

#include "host/chains/factor/site_tables.hpp"
#include "host/model/error.hpp"

namespace orbitmc {
namespace {

/// The share of the path that brings in the soft factors, where there are hard ones too.
constexpr double kSoftPathShare = 0.8;

/// In pairs looked at: about what a look into a table costs.
constexpr double kTabledSiteCost = 8;

constexpr uint32_t kNoPlace = UINT32_MAX;
/// Offsets into the code have 32 bits.
constexpr size_t kMostCodeWords = 1'000'000'000;

/// The finite log-weights of a factor lie between these.
struct Span {
  double low = INFINITY, high = -INFINITY;

  [[nodiscard]] double width() const { return std::max(0.0, high - low); }
};

/// The most units per nat for which a span still fits 31 bits. A round number of them holds weights
/// that were written in decimal exactly.
double choose_scale(double widest) {
  const double limit = std::min(2e9 / std::max(widest, 1e-9), 1e15);
  double scale = 1;
  while (scale < 1e6 && 10 * scale <= limit) scale *= 10;
  return std::ldexp(scale, std::ilogb(limit / scale));
}

/// Roughly, by an update.
size_t reads_of(const kernels::Site& site) {
  if (site.chances != kernels::kNoTable) return site.blanket_size;
  return size_t{site.soft.end - site.soft.pairs + site.hard.end - site.hard.pairs} *
         (site.domain - 1);
}

/// Each factor has a soft part, measured down from its largest entry, and a hard part of 0 or -1.
class Compiler {
 public:
  Compiler(const FactorGraph& factors, const Incidence& incidence, CompiledFactors& result)
      : factors_(factors),
        incidence_(incidence),
        result_(result),
        table_spans_(factors.tables().size()) {
    for (size_t table = 0; table < table_spans_.size(); ++table) {
      for (const double log : factors.tables()[table]) {
        Span& span = table_spans_[table].first;
        if (log != kImpossible) span = {std::min(span.low, log), std::max(span.high, log)};
        table_spans_[table].second |= log == kImpossible;
      }
    }
  }

  void run() {
    measure();
    SiteTabulator tabulator(factors_, incidence_, result_);
    for (const uint32_t variable : result_.sweep.vertices) {
      const double terms = result_.terms;
      result_.sites.push_back({variable, factors_.domain(variable), conditional(variable, false),
                               conditional(variable, true)});
      if (tabulator.tabulate(result_.sites.back()))
        result_.terms = terms + kTabledSiteCost * (factors_.domain(variable) - 1);
      result_.ln_states += std::log(factors_.domain(variable));
    }
    share_hubs();
    // Apart from the conditionals and in the order of the cells, each pass reads memory in streams.
    // They are sorted afterwards, so that `constant` is summed in the order of the sweep.
    for (const uint32_t variable : result_.sweep.vertices) {
      result_.energy_sites.push_back(
          {variable, factors_.domain(variable), energy(variable, false), energy(variable, true)});
    }
    std::ranges::sort(result_.energy_sites, {}, &kernels::Site::variable);
    for (auto* padded : {&result_.code, &result_.tabled_soft, &result_.tabled_hard})
      padded->resize(padded->size() + kernels::kTablePadding);
  }

 private:
  struct Draft {
    uint32_t bias = 0;
    std::vector<std::pair<uint32_t, uint32_t>> pairs;
    std::vector<uint32_t> coded;
  };

  [[nodiscard]] Span span_of(const Factor& factor) const {
    if (factor.kind == Factor::Kind::kTable) return table_spans_[factor.table].first;
    const auto [yes, no] = factor.outcomes;
    return factor.outcomes.hard() ? Span{yes, yes} : Span{std::min(yes, no), std::max(yes, no)};
  }

  [[nodiscard]] bool has_part(const Factor& factor, bool hard) const {
    if (!hard) return span_of(factor).width() > 0;
    return factor.kind == Factor::Kind::kTable ? table_spans_[factor.table].second
                                               : factor.outcomes.hard();
  }

  /// While a constraint is relaxed, an entry of weight 0 has the table's least soft part.
  [[nodiscard]] int32_t score(const Factor& factor, double log, bool hard) const {
    if (hard) return log == kImpossible ? -1 : 0;
    const Span span = span_of(factor);
    return static_cast<int32_t>(std::llround((std::max(log, span.low) - span.high) * scale_));
  }

  [[nodiscard]] double rounding(const Factor& factor) const {
    const Span span = span_of(factor);
    const auto error = [&](double log) {
      return std::abs(score(factor, log, false) / scale_ - (std::max(log, span.low) - span.high));
    };
    double worst = error(span.low);
    if (factor.kind != Factor::Kind::kTable) return worst;
    for (const double log : factors_.tables()[factor.table]) worst = std::max(worst, error(log));
    return worst;
  }

  template <class Measure>
  double largest_local_sum(const Measure& measure) const {
    double largest = 0;
    for (const uint32_t variable : result_.sweep.vertices) {
      double sum = 0;
      for (const uint32_t index : incidence_.of(variable)) sum += measure(index);
      largest = std::max(largest, sum);
    }
    return largest;
  }

  void measure() {
    result_.widest_conditional = largest_local_sum(
        [this](uint32_t index) { return span_of(factors_.factors()[index]).width(); });
    scale_ = choose_scale(result_.widest_conditional);
    result_.unit = 1 / scale_;
    result_.constant = factors_.constant;
    std::vector<double> errors;
    for (const Factor& factor : factors_.factors()) {
      result_.total_rounding += errors.emplace_back(rounding(factor));
      result_.constant += span_of(factor).high;
      result_.widest_factor = std::max(result_.widest_factor, span_of(factor).width());
      result_.hard_factors += has_part(factor, true) ? 1 : 0;
      if (!is_pairwise(factor)) continue;
      result_.constant += pair_scores(factor, kNoPlace, false).first[0] / scale_;
      result_.hard_offset -= pair_scores(factor, kNoPlace, true).first[0];
    }
    result_.local_rounding = largest_local_sum([&](uint32_t index) { return errors[index]; });
  }

  [[nodiscard]] uint32_t variable_at(const Factor& factor, size_t place) const {
    return factors_.items(factor)[place] / (factor.kind == Factor::Kind::kTable ? 1 : 2);
  }

  [[nodiscard]] bool is_pairwise(const Factor& factor) const {
    return factor.kind != Factor::Kind::kFormula && factor.item_count - 1 < 2 &&
           factors_.domain(variable_at(factor, 0)) == 2 &&
           factors_.domain(variable_at(factor, factor.item_count - 1)) == 2;
  }

  /// The scores at [2 × own value + other value], and the other variable, which for a unary factor
  /// is its only one.
  [[nodiscard]] std::pair<std::array<int32_t, 4>, uint32_t> pair_scores(const Factor& factor,
                                                                        uint32_t own,
                                                                        bool hard) const {
    const size_t last = factor.item_count - 1;
    const bool own_is_first = variable_at(factor, 0) == own;
    std::array<int32_t, 4> scores{};
    for (uint32_t entry = 0; entry < 4; ++entry) {
      const uint32_t first = own_is_first ? entry / 2 : entry % 2;
      const uint32_t second = last == 0 ? first : own_is_first ? entry % 2 : entry / 2;
      const auto items = factors_.items(factor);
      const double log = factor.kind == Factor::Kind::kTable
                             ? factors_.tables()[factor.table][2 * last * first + second]
                         : items[0] % 2 == first || items[last] % 2 == second
                             ? factor.outcomes.if_true
                             : factor.outcomes.if_false;
      scores[entry] = score(factor, log, hard);
    }
    return {scores, variable_at(factor, own_is_first ? last : 0)};
  }

  void add_pair(Draft& draft, const Factor& factor, uint32_t own, bool hard,
                bool with_coupling) const {
    const auto [scores, other] = pair_scores(factor, own, hard);
    const auto at = [&entries = scores](size_t entry) {
      return static_cast<uint32_t>(entries[entry]);
    };
    draft.bias += at(2) - at(0);
    if (with_coupling || other < own)
      draft.pairs.emplace_back(other, at(3) - at(2) - at(1) + at(0));
  }

  uint32_t append(std::span<const uint32_t> words) {
    if (result_.code.size() + words.size() > kMostCodeWords) {
      reject("the model's tables would need over {} in a sampler's form; use smaller factors",
             byte_size(4.0 * kMostCodeWords));
    }
    result_.code.insert(result_.code.end(), words.begin(), words.end());
    return result_.code.size() - words.size();
  }

  uint32_t shared_items(uint32_t index) {
    item_offsets_.resize(factors_.factors().size(), kNoPlace);
    if (item_offsets_[index] == kNoPlace)
      item_offsets_[index] = append(factors_.items(factors_.factors()[index]));
    return item_offsets_[index];
  }

  /// A row for each value of the variable at `place`, or for a Boolean the difference of its two.
  uint32_t shared_rows(const Factor& factor, const std::vector<uint32_t>& domains, uint32_t place,
                       bool hard) {
    const auto [entry, is_new] = row_offsets_.try_emplace({factor.table, place, hard, domains}, 0);
    if (!is_new) return entry->second;
    const FactorGraph::Table& logs = factors_.tables()[factor.table];
    const size_t domain = place == kNoPlace ? 1 : domains[place];
    const size_t stride = place == kNoPlace ? 1 : strides_of(domains)[place];
    const size_t size = logs.size() / domain;
    std::vector<uint32_t> rows(logs.size());
    for (size_t at = 0; at < logs.size(); ++at) {
      rows[at / stride % domain * size + at / stride / domain * stride + at % stride] =
          score(factor, logs[at], hard);
    }
    for (size_t at = 0; domain == 2 && at < size; ++at) rows[at] = rows[size + at] - rows[at];
    return entry->second = append({rows.data(), domain == 2 ? size : rows.size()});
  }

  void add_table(Draft& draft, const Factor& factor, uint32_t own, bool hard) {
    std::vector<uint32_t> scope = factors_.scope(factor);
    const auto found = std::find(scope.begin(), scope.end(), own);
    const uint32_t offset =
        shared_rows(factor, domains_of(factors_, scope),
                    found == scope.end() ? kNoPlace : found - scope.begin(), hard);
    std::erase(scope, own);
    const std::vector<uint32_t> strides = strides_of(domains_of(factors_, scope));
    draft.coded.insert(draft.coded.end(),
                       {static_cast<uint32_t>(scope.size()) << 2 | kernels::kTableTerm, offset,
                        scope.empty() ? 1 : strides[0] * factors_.domain(scope[0])});
    for (size_t at = 0; at < scope.size(); ++at)
      draft.coded.insert(draft.coded.end(), {scope[at], strides[at]});
  }

  /// What a clause or a formula loses by being false.
  [[nodiscard]] uint32_t loss(const Factor& factor, bool hard) const {
    return score(factor, factor.outcomes.if_false, hard) -
           score(factor, factor.outcomes.if_true, hard);
  }

  void add_logic(Draft& draft, uint32_t index, uint32_t amount, uint32_t own_value) {
    const Factor& factor = factors_.factors()[index];
    const bool clause = factor.kind == Factor::Kind::kClause;
    draft.coded.insert(
        draft.coded.end(),
        {factor.item_count << 2 | (clause ? kernels::kClauseTerm : kernels::kFormulaTerm), amount,
         shared_items(index)});
    if (!clause) draft.coded.push_back(own_value);
  }

  kernels::Terms conditional(uint32_t variable, bool hard) {
    Draft draft;
    const uint32_t rows = factors_.domain(variable) == 2 ? 1 : factors_.domain(variable);
    for (const uint32_t index : incidence_.of(variable)) {
      const Factor& factor = factors_.factors()[index];
      if (!has_part(factor, hard)) continue;
      result_.terms += is_pairwise(factor) ? factor.item_count - 1
                                           : 1.5 * rows * std::min(factor.item_count + 1, 20U);
      const auto items = factors_.items(factor);
      if (is_pairwise(factor)) {
        add_pair(draft, factor, variable, hard, true);
      } else if (factor.kind == Factor::Kind::kTable) {
        add_table(draft, factor, variable, hard);
      } else if (factor.kind == Factor::Kind::kClause) {
        const bool positive =
            std::binary_search(items.begin(), items.end(), literal_of(variable, true));
        add_logic(draft, index, positive ? -loss(factor, hard) : loss(factor, hard), 0);
      } else {
        add_logic(draft, index, loss(factor, hard), 1);
        add_logic(draft, index, -loss(factor, hard), 0);
      }
    }
    result_.terms += hard ? 0 : 16.0 * rows;
    return finish(draft);
  }

  /// A pairwise factor is spread over its variables, and any other goes to the one that it names
  /// first.
  kernels::Terms energy(uint32_t variable, bool hard) {
    Draft draft;
    for (const uint32_t index : incidence_.of(variable)) {
      const Factor& factor = factors_.factors()[index];
      if (!has_part(factor, hard)) continue;
      if (is_pairwise(factor)) {
        add_pair(draft, factor, variable, hard, false);
      } else if (variable_at(factor, 0) != variable) {
        continue;
      } else if (factor.kind == Factor::Kind::kTable) {
        add_table(draft, factor, kNoPlace, hard);
      } else {
        add_logic(draft, index, loss(factor, hard), 0);
        result_.constant += hard ? 0 : score(factor, factor.outcomes.if_true, false) / scale_;
      }
    }
    return finish(draft);
  }

  /// Deals the coded terms of each hub out to the lanes of a warp; see kernels::Site::shares.
  void share_hubs() {
    size_t total = 0;
    for (const kernels::Site& site : result_.sites) total += reads_of(site);
    const uint32_t least = hub_size(total / std::max<size_t>(1, result_.sites.size()));
    for (kernels::Site& site : result_.sites) {
      if (site.chances != kernels::kNoTable || reads_of(site) < least) continue;
      std::vector<uint32_t> shares;
      for (const kernels::Terms& terms : {site.soft, site.hard}) {
        std::vector<uint32_t> starts{terms.coded};
        while (starts.back() != terms.end)
          starts.push_back(starts.back() + kernels::term_words(result_.code[starts.back()]));
        for (size_t lane = 0; lane <= kernels::kCellChains; ++lane)
          shares.push_back(starts[(starts.size() - 1) * lane / kernels::kCellChains]);
      }
      site.shares = append(shares);
      result_.has_hubs = true;
    }
  }

  kernels::Terms finish(Draft& draft) {
    std::sort(draft.pairs.begin(), draft.pairs.end());
    std::vector<uint32_t> pairs;
    for (const auto& [other, amount] : draft.pairs) {
      if (amount == 0) continue;
      if (pairs.empty() || pairs[pairs.size() - 2] != other) pairs.insert(pairs.end(), {other, 0});
      pairs.back() += amount;
    }
    const uint32_t first = append(pairs);
    const uint32_t coded = append(draft.coded);
    return {draft.bias, first, coded, static_cast<uint32_t>(result_.code.size())};
  }

  const FactorGraph& factors_;
  const Incidence& incidence_;
  CompiledFactors& result_;
  std::vector<std::pair<Span, bool>> table_spans_;  ///< and whether there is a zero
  double scale_ = 1;
  std::vector<uint32_t> item_offsets_;
  std::map<std::tuple<uint32_t, uint32_t, bool, std::vector<uint32_t>>, uint32_t> row_offsets_;
};

}  // namespace

CompiledFactors::CompiledFactors(const FactorGraph& factors, const Incidence& incidence,
                                 SweepPlan order)
    : sweep(std::move(order)) {
  Compiler(factors, incidence, *this).run();
}

// Hard constraints come in beside the soft factors, as one factor a little stronger than any. Were
// they stronger, chains would be locked in while the soft weights still had to move them. The last
// part of the path makes them absolute.
Law CompiledFactors::law_at(double position) const {
  if (position >= 1) return {};
  const double soft_end = hard_factors == 0 ? 1 : kSoftPathShare;
  const double penalty = hard_factors == 0 ? 0 : widest_factor + std::log1p(hard_factors);
  if (position >= soft_end) return {1, penalty * (1 - soft_end) / (1 - position)};
  const double reach = std::max(widest_conditional + penalty, 1e-6);
  const auto share = static_cast<double>(eased(position / soft_end, reach) / reach);
  return {share, hard_factors == 0 ? INFINITY : share * penalty};
}

kernels::StepGain CompiledFactors::gain(const PathStep& step,
                                        const kernels::EnergyScale& energy_scale) const {
  const double share = step.to.strength - step.from.strength;
  return {(step.from.strength == 0 ? ln_states : 0) + share * energy_scale.constant,
          share * energy_scale.unit, step.to.penalty - step.from.penalty, step.is_last};
}

kernels::Temperature CompiledFactors::temperature(Law law) const {
  return {static_cast<float>(law.strength * unit * std::numbers::log2e),
          static_cast<float>(
              std::min<double>(law.penalty * std::numbers::log2e, kernels::kUnbreakable))};
}

Footprint CompiledFactors::footprint() const {
  return {0, 4.0 * static_cast<double>(code.size() + 4 * tabled_soft.size() +
                                       3 * sweep.colours.size()) +
                 2.0 * sizeof(kernels::Site) * static_cast<double>(sites.size())};
}

DeviceFactors::DeviceFactors(kernels::Device& device, const CompiledFactors& compiled,
                             const FactorGraph& factors)
    : sweep(device, compiled.sweep,
            [&](uint32_t place) { return reads_of(compiled.sites[place]); }),
      sites(device, compiled.sites),
      energy_sites(device, compiled.energy_sites),
      code(device, compiled.code),
      first_points(device, factors.first_points()),
      tabled_soft(device, compiled.tabled_soft),
      entry_places(device, compiled.entry_places),
      gibbs{sites.data(), code.data(), static_cast<uint32_t>(sites.size()), compiled.has_hubs},
      energy{energy_sites.data(), code.data(), gibbs.site_count} {
  if (compiled.hard_factors != 0) tabled_hard = {device, compiled.tabled_hard};
  std::vector<uint32_t> settled;
  for (uint32_t variable = 0; variable < factors.variables(); ++variable) {
    if (compiled.sweep.colours[variable] == symmetry::kNoNode) settled.push_back(variable);
  }
  fixed = {device, settled};
}

}  // namespace orbitmc
