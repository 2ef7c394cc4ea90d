#include "host/chains/factor/site_tables.hpp"

namespace orbitmc {

std::optional<std::vector<uint32_t>> SiteTabulator::blanket_of(uint32_t variable) const {
  // Listing the scope of a longer formula would take too long.
  constexpr uint32_t kMostItems = 100;
  std::vector<uint32_t> blanket;
  for (const uint32_t index : incidence_.of(variable)) {
    if (factors_.factors()[index].item_count > kMostItems) return std::nullopt;
    for (const uint32_t other : factors_.scope(factors_.factors()[index])) {
      if (other != variable && std::ranges::count(blanket, other) == 0) blanket.push_back(other);
      if (blanket.size() > kernels::kLargestBlanket) return std::nullopt;
    }
  }
  return blanket;
}

SiteTabulator::Scores SiteTabulator::scores_of(const kernels::Site& site,
                                               std::span<const uint32_t> blanket,
                                               uint32_t patterns) {
  cells_.resize(size_t{factors_.variables()} * kernels::kCellChains);
  const auto row = [&](uint32_t index) {
    return kernels::score_row<kernels::ScalarLanes>(result_.code.data(), site, cells_.data(),
                                                    index);
  };
  Scores scores(size_t{patterns} * (site.domain - 1));
  for (uint32_t pattern = 0; pattern < patterns; ++pattern) {
    for (uint32_t rest = pattern; const uint32_t other : blanket) {
      cells_[size_t{other} * kernels::kCellChains] = rest % factors_.domain(other);
      rest /= factors_.domain(other);
    }
    const auto first = row(0);
    // The one row of a Boolean is that difference already.
    scores[pattern] = {first.soft, first.hard};
    for (uint32_t value = 1; site.domain != 2 && value < site.domain; ++value) {
      const auto own = row(value);
      scores[(value - 1) * patterns + pattern] = {own.soft - first.soft, own.hard - first.hard};
    }
  }
  return scores;
}

uint32_t SiteTabulator::store(const Scores& scores, uint32_t domain) {
  const size_t patterns = scores.size() / (domain - 1);
  for (size_t at = 0; at < scores.size(); ++at) {
    result_.tabled_soft.push_back(scores[at].first);
    result_.tabled_hard.push_back(scores[at].second);
    result_.entry_places.push_back(
        domain == 2 ? kernels::EntryPlace{}
                    : kernels::EntryPlace{static_cast<uint16_t>(patterns),
                                          static_cast<uint8_t>(1 + at / patterns),
                                          static_cast<uint8_t>(domain)});
  }
  return result_.tabled_soft.size() - scores.size();
}

bool SiteTabulator::tabulate_rows(kernels::Site& site, std::span<const uint32_t> blanket,
                                  uint32_t patterns) {
  // Annealing refills every entry at each step, and together they should fit the first cache.
  constexpr size_t kMostRowEntries = 4096;
  std::vector<uint32_t>& code = result_.code;
  std::vector<uint32_t> key{site.domain, site.soft.end - site.soft.coded};
  for (const kernels::Terms& terms : {site.soft, site.hard}) {
    for (uint32_t at = terms.coded; at != terms.end; at += kernels::term_words(code[at])) {
      key.insert(key.end(), &code[at], &code[at] + 3);
      for (uint32_t item = at + 3; item < at + kernels::term_words(code[at]); item += 2)
        key.insert(key.end(),
                   {static_cast<uint32_t>(std::ranges::find(blanket, code[item]) - blanket.begin()),
                    code[item + 1]});
    }
  }
  for (const uint32_t other : blanket) key.push_back(factors_.domain(other));
  auto entry = of_rows_.find(key);
  if (entry == of_rows_.end()) {
    const size_t entries = size_t{patterns} * (site.domain - 1);
    if (row_entries_ + entries > kMostRowEntries) return false;
    row_entries_ += entries;
    entry = of_rows_.emplace(key, store(scores_of(site, blanket, patterns), site.domain)).first;
  }
  site.chances = entry->second;
  site.patterns = patterns;
  site.blanket = code.size();
  for (uint32_t stride = 1; const uint32_t other : blanket)
    code.insert(code.end(), {other, std::exchange(stride, stride * factors_.domain(other))});
  return true;
}

bool SiteTabulator::tabulate(kernels::Site& site) {
  const auto blanket = blanket_of(site.variable);
  if (!blanket || site.domain < 2 || site.domain > UINT8_MAX) return false;
  double patterns = 1;
  for (const uint32_t other : *blanket) patterns *= factors_.domain(other);
  const auto is_boolean = [&](uint32_t variable) { return factors_.domain(variable) == 2; };
  if (site.domain != 2) {
    if (patterns > kernels::kMostPatterns ||
        !tabulate_rows(site, *blanket, static_cast<uint32_t>(patterns)))
      return false;
  } else if (std::ranges::all_of(*blanket, is_boolean)) {
    const Scores scores = scores_of(site, *blanket, 1U << blanket->size());
    const auto [entry, is_new] = of_booleans_.try_emplace(scores);
    site.chances = is_new ? entry->second = store(scores, 2) : entry->second;
    site.blanket = result_.code.size();
    result_.code.insert(result_.code.end(), blanket->begin(), blanket->end());
  } else {
    return false;
  }
  site.blanket_size = blanket->size();
  return true;
}

}  // namespace orbitmc
