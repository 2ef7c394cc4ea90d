#include "host/methods/guided/guide_writer.hpp"

#include <bit>
#include <numbers>

namespace orbitmc {
namespace {

// Of one particle, in bit-sliced updates: a site, a look-up, a variable of its index, and for
// looking ahead one literal of a nogood and the loss of the vectors.
constexpr double kSiteWork = 12, kLookUpWork = 12, kIndexWork = 1.5, kLiteralWork = 20,
                 kScalarFactor = 6;

/// The values that a zero needs to stay one, as (place, value).
using Nogood = std::vector<std::pair<uint32_t, uint32_t>>;

/// Drops each variable in turn, if the entries that then match are all zeros.
Nogood shortened(const LogTable& table, const std::vector<uint32_t>& strides, uint32_t zero,
                 std::vector<bool>& covered) {
  std::vector<uint32_t> matching{zero};
  Nogood nogood;
  for (uint32_t place = 0; place < strides.size(); ++place) {
    const uint32_t own = zero / strides[place] % table.sizes[place];
    std::vector<uint32_t> wider;
    for (const uint32_t entry : matching) {
      for (uint32_t value = 0; value < table.sizes[place]; ++value)
        wider.push_back(entry + (value - own) * strides[place]);
    }
    if (std::ranges::all_of(wider,
                            [&](uint32_t entry) { return table.logs[entry] == kImpossible; })) {
      matching = std::move(wider);
    } else {
      nogood.emplace_back(place, own);
    }
  }
  for (const uint32_t entry : matching) covered[entry] = true;
  return nogood;
}

}  // namespace

GuideWriter::GuideWriter(const std::vector<uint32_t>& domains, const VertexOrder& order,
                         const std::vector<LogTable>* conditionals)
    : sites_(domains.size(), kNoSite), keeps_states_(conditionals != nullptr) {
  guide_.variables.assign(order.rbegin(), order.rend());
  guide_.weighed = order.size();
  for (size_t left = keeps_states_ ? conditionals->size() : 0; left != 0; --left)
    guide_.variables.push_back((*conditionals)[left - 1].scope.back());
  for (const uint32_t variable : guide_.variables) {
    sites_[variable] = guide_.sites.size();
    guide_.sites.push_back({domains[variable]});
  }
  guide_.last_uses.resize(guide_.sites.size(), keeps_states_ ? kNoSite : 0);
  for (size_t index = 0; keeps_states_ && index < conditionals->size(); ++index) {
    LogTable table = (*conditionals)[index];
    for (double& chance : table.logs) chance = std::log(chance);
    add_site(table.scope.back(), {&table, 1});
  }
}

uint32_t GuideWriter::append(const std::vector<uint32_t>& words) {
  guide_.code.insert(guide_.code.end(), words.begin(), words.end());
  return guide_.code.size() - words.size();
}

uint32_t GuideWriter::add_table(const LogTable& quotient) {
  // Lattices and relational models have thousands of equal ones, which then stay in the cache.
  constexpr size_t kSharedEntries = 64;
  std::vector<uint32_t> words;
  words.reserve(quotient.logs.size());
  for (const double log : quotient.logs) {
    const float entry =
        log == kImpossible ? kernels::kLogOfZero : static_cast<float>(log * std::numbers::log2e);
    words.push_back(std::bit_cast<uint32_t>(entry));
  }
  if (words.size() > kSharedEntries) return append(words);
  const auto [entry, is_new] = small_tables_.try_emplace(words, 0);
  return is_new ? entry->second = append(words) : entry->second;
}

void GuideWriter::add_site(uint32_t variable, std::span<const LogTable> quotients) {
  const uint32_t own = sites_[variable];
  kernels::GuideSite& site = guide_.sites[own];
  std::vector<uint32_t> terms;
  double work = kSiteWork;
  for (const LogTable& table : quotients) {
    const auto others = static_cast<uint32_t>(table.scope.size() - 1);
    terms.insert(terms.end(), {others << 2 | kernels::kTableTerm, add_table(table),
                               static_cast<uint32_t>(table.logs.size())});
    const std::vector<uint32_t> strides = strides_of(table.sizes);
    for (uint32_t place = 0; place < others; ++place) {
      const uint32_t other = sites_[table.scope[place]];
      terms.insert(terms.end(), {other, strides[place]});
      guide_.last_uses[other] = std::max(guide_.last_uses[other], own);
    }
    work += kLookUpWork * site.domain + kIndexWork * others;
  }
  site.first = append(terms);
  site.end = guide_.code.size();
  site.weighs = quotients.size() > 1 ? 1 : 0;
  if (own < guide_.weighed) guide_.work += work;
}

void GuideWriter::add_nogoods(const std::vector<LogTable>& tables) {
  // A larger table has many long nogoods, which seldom force anything.
  constexpr size_t kMostEntries = 1024;
  std::vector<std::vector<std::vector<uint32_t>>> lists(guide_.weighed);  // by site and value
  for (uint32_t site = 0; site < guide_.weighed; ++site)
    lists[site].resize(guide_.sites[site].domain);
  guide_.work *= kScalarFactor;
  for (const LogTable& table : tables) {
    if (table.logs.size() > kMostEntries || sites_[table.scope[0]] == kNoSite) continue;
    const std::vector<uint32_t> strides = strides_of(table.sizes);
    std::vector<bool> covered(table.logs.size());
    for (uint32_t entry = 0; entry < table.logs.size(); ++entry) {
      if (table.logs[entry] != kImpossible || covered[entry]) continue;
      const Nogood nogood = shortened(table, strides, entry, covered);
      std::vector<uint32_t> words{static_cast<uint32_t>(nogood.size())};
      for (const auto& [place, value] : nogood) {
        words.insert(words.end(), {sites_[table.scope[place]], value});
        lists[sites_[table.scope[place]]][value].push_back(guide_.code.size());
        guide_.work += kLiteralWork;
      }
      append(words);
    }
  }
  for (uint32_t site = 0; site < guide_.weighed; ++site) {
    std::vector<uint32_t> starts;
    for (const std::vector<uint32_t>& list : lists[site]) starts.push_back(append(list));
    starts.push_back(guide_.code.size());
    guide_.sites[site].nogoods = append(starts);
    guide_.sites[site].weighs = 1;
    guide_.last_uses[site] = kNoSite;
  }
  guide_.looks_ahead = true;
}

Guide GuideWriter::finish(double ln_upper) {
  guide_.code.resize(guide_.code.size() + kernels::kTablePadding);
  guide_.ln_upper = ln_upper;
  return std::move(guide_);
}

}  // namespace orbitmc
