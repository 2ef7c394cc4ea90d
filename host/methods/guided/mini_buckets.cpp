#include "host/methods/guided/mini_buckets.hpp"

#include <algorithm>

#include "host/methods/guided/guide_writer.hpp"

namespace orbitmc {
namespace {

// In bit-sliced updates: any table, one entry of it, and one entry for each table that goes into
// it.
constexpr double kTableWork = 1e4, kMadeEntryWork = 200, kPartEntryWork = 12;

struct MiniBucket {
  LogTable joint;
  std::vector<const LogTable*> parts;
};

/// The largest first, each into the group that it adds least to.
std::vector<MiniBucket> deal(std::vector<LogTable>& tables, uint32_t variable, uint32_t domain,
                             uint64_t limit) {
  std::ranges::stable_sort(tables, std::greater<>(), &LogTable::entries);
  std::vector<MiniBucket> groups{{{{variable}, {domain}, {}}, {}}};
  for (const LogTable& table : tables) {
    MiniBucket* best = &table == tables.data() ? groups.data() : nullptr;
    double least = INFINITY;
    for (MiniBucket& group : groups) {
      double growth = 1;
      for (size_t place = 0; place < table.scope.size(); ++place)
        growth *= group.joint.place_of(table.scope[place]) == group.joint.scope.size()
                      ? table.sizes[place]
                      : 1;
      if (growth >= least || (growth > 1 && growth * static_cast<double>(group.joint.entries()) >
                                                static_cast<double>(limit)))
        continue;
      least = growth;
      best = &group;
    }
    if (best == nullptr) best = &groups.emplace_back();
    best->joint.widen(table);
    best->parts.push_back(&table);
  }
  for (MiniBucket& group : groups) group.joint.put_last(variable);
  return groups;
}

/// For each value of the last variable, the logarithm of the sum of the weights to that power.
std::vector<double> belief_of(const LogTable& table, double power) {
  // Smaller terms change no belief that matters, and need no exponential.
  constexpr double kNegligible = -12;
  const size_t domain = table.sizes.back();
  std::vector<double> beliefs(domain, kImpossible);
  for (size_t value = 0; value < domain; ++value) {
    for (size_t at = value; at < table.logs.size(); at += domain)
      beliefs[value] = std::max(beliefs[value], table.logs[at]);
    double sum = 0;
    for (size_t at = value; at < table.logs.size(); at += domain) {
      const double log = power * (table.logs[at] - beliefs[value]);
      if (log > kNegligible) sum += std::exp(static_cast<float>(log));
    }
    beliefs[value] = power * beliefs[value] + std::log(sum);
  }
  return beliefs;
}

/// The shifts sum to 0, so the product of the groups stays as it is.
void match_beliefs(std::vector<MiniBucket>& groups) {
  const auto count = static_cast<double>(groups.size());
  std::vector<std::vector<double>> beliefs;
  for (const MiniBucket& group : groups) beliefs.push_back(belief_of(group.joint, count));
  for (size_t value = 0; value < beliefs[0].size(); ++value) {
    double mean = 0;
    for (const std::vector<double>& belief : beliefs) mean += belief[value] / count;
    for (size_t index = 0; index < groups.size(); ++index) {
      const double shift = mean == kImpossible ? mean : (mean - beliefs[index][value]) / count;
      std::vector<double>& logs = groups[index].joint.logs;
      for (size_t at = value; at < logs.size(); at += beliefs[0].size()) logs[at] += shift;
    }
  }
}

/// Takes the variables in order. `send(place, groups)` gives the messages of one, or nothing to
/// stop. Returns the sum of those that have no scope. Without `filled`, tables have scopes alone.
template <class Send>
double eliminate_in_groups(const TableModel& core, const VertexOrder& order, uint64_t limit,
                           bool filled, const Send& send) {
  std::vector<uint32_t> places(core.domains.size(), order.size() + 1);
  for (uint32_t place = 0; place < order.size(); ++place) places[order[place]] = place;
  std::vector<std::vector<LogTable>> buckets(order.size() +
                                             2);  // then constants, and other components
  const auto home = [&](const LogTable& table) {
    uint32_t first = table.scope.empty() ? order.size() : UINT32_MAX;
    for (const uint32_t variable : table.scope) first = std::min(first, places[variable]);
    return first;
  };
  for (const LogTable& table : core.tables)
    buckets[home(table)].push_back(filled ? table : LogTable{table.scope, table.sizes, {}});
  for (uint32_t place = 0; place < order.size(); ++place) {
    std::vector<LogTable> own = std::move(buckets[place]);
    std::vector<MiniBucket> groups = deal(own, order[place], core.domains[order[place]], limit);
    std::vector<LogTable> messages = send(place, groups);
    if (messages.empty()) break;
    for (LogTable& message : messages) buckets[home(message)].push_back(std::move(message));
  }
  double total = 0;
  for (const LogTable& constant : buckets[order.size()]) total += filled ? constant.logs[0] : 0;
  return total;
}

}  // namespace

uint64_t table_limit(const TableModel& core, const VertexOrder& order, double work, double bytes) {
  // A float in the guide and on the device, and doubles while it is made.
  constexpr double kEntryBytes = 16;
  // A larger table is a miss of the cache for every particle, and of little more use.
  constexpr uint64_t kLeastLimit = 16, kMostLimit = 1 << 24;
  uint64_t limit = kLeastLimit;
  for (bool is_cut = true; is_cut && limit < kMostLimit; limit *= 4) {
    is_cut = false;
    double needed = 0;
    double entries = 0;
    const auto fits = [&] { return needed <= work && kEntryBytes * entries <= bytes; };
    eliminate_in_groups(
        core, order, 4 * limit, false, [&](uint32_t /*place*/, std::vector<MiniBucket>& groups) {
          std::vector<LogTable> messages;
          is_cut |= groups.size() > 1;
          for (MiniBucket& group : groups) {
            const auto size = static_cast<double>(group.joint.entries());
            const auto parts = static_cast<double>(group.parts.size());
            entries += size;
            needed += kTableWork * (1 + parts) + size * (kMadeEntryWork + kPartEntryWork * parts);
            group.joint.scope.pop_back();
            group.joint.sizes.pop_back();
            if (fits()) messages.push_back(std::move(group.joint));
          }
          return fits() ? messages : std::vector<LogTable>{};
        });
    if (!fits()) break;
  }
  return limit;
}

Guide make_guide(const GuideRequest& request, const std::function<void()>& poll) {
  GuideWriter writer(request.core.domains, request.order, request.conditionals);
  const double ln_upper =
      eliminate_in_groups(request.core, request.order, request.table_limit, true,
                          [&](uint32_t place, std::vector<MiniBucket>& groups) {
                            for (MiniBucket& group : groups) {
                              group.joint.logs.resize(group.joint.entries());
                              for (const LogTable* part : group.parts) group.joint.multiply(*part);
                            }
                            if (groups.size() > 1) match_beliefs(groups);
                            std::vector<LogTable> messages;
                            std::vector<LogTable> quotients;
                            for (MiniBucket& group : groups) {
                              messages.push_back(group.joint.divide_by_power_sum(groups.size()));
                              quotients.push_back(std::move(group.joint));
                            }
                            writer.add_site(request.order[place], quotients);
                            poll();
                            return messages;
                          });
  if (request.looks_ahead) writer.add_nogoods(request.core.tables);
  Guide guide = writer.finish(request.ln_rest + ln_upper);
  guide.ln_rest = request.ln_rest;
  return guide;
}

}  // namespace orbitmc
