#include "host/checkpoint/upgrades.hpp"

#include <algorithm>
#include <regex>

#include "host/checkpoint/bytes.hpp"

namespace orbitmc {
namespace {

constexpr const char* kUpdates = "engine/updates";
constexpr const char* kGuidedStarts = "the starts are from a run of guided particles";

bool mentions(std::string_view text, std::string_view part) {
  return text.find(part) != std::string_view::npos;
}

template <class Value>
std::optional<Value> field_of(const Records& records, const std::string& name,
                              const std::string& field) {
  const auto record = records.find(name);
  if (record == records.end() || !record->second.contains(field)) return std::nullopt;
  Value value{};
  Archive::from(record->second)(field, value);
  return value;
}

/// A decision that is already stored stands.
template <class Value>
void pin(Records& records, const std::string& name, Value plan) {
  if (!records.contains(name)) Archive::into(records[name])("plan", plan);
}

void rename_prefix(Records& records, const std::string& from, const std::string& to) {
  for (auto at = records.lower_bound(from); at != records.end() && at->first.starts_with(from);
       at = records.lower_bound(from)) {
    auto node = records.extract(at);
    node.key().replace(0, from.size(), to);
    records.insert(std::move(node));
  }
}

/// A contest numbered its guides and its core as they entered, and stored the winner's number,
/// which for annealing was 0. Only the core began with more than 16 replicas.
void name_entrants(Records& records, const std::string& contest) {
  const auto winner = field_of<uint64_t>(records, contest + "/winner", "plan");
  if (winner == 0U) pin(records, contest + "/choices/0", std::string("anneal"));
  for (const uint64_t number : {2, 3}) {
    const std::string runs = contest + "/entrants/" + std::to_string(number) + '/';
    if (field_of<uint32_t>(records, runs + "0/plan", "next/replicas") <= 16U) continue;
    rename_prefix(records, runs, contest + "/core/runs/");
    if (winner == number) pin(records, contest + "/choices/0", std::string("core"));
  }
  records.erase(contest + "/winner");
}

/// A waypoint had one probe, the order parameter, and stored its moments by name.
void list_probes(Fields& fields) {
  constexpr std::string_view kLast = "/order_fourth";
  for (const auto& [name, bytes] : fields) {
    if (!name.ends_with(kLast)) continue;
    const std::string waypoint = name.substr(0, name.size() - kLast.size());
    fields[waypoint + "/probes"] = bytes_of(uint64_t{1});
    fields[waypoint + "/probes/0/name"] = "order";
    fields[waypoint + "/probes/0/moments/0"] = fields[waypoint + "/order"];
    fields[waypoint + "/probes/0/moments/1"] = fields[waypoint + "/order_squared"];
    fields[waypoint + "/probes/0/moments/2"] = bytes;
  }
}

/// The starts of marginals were annealed in full, as they are now where chains do not forget.
void pin_unforgotten_starts(Records& records) {
  const auto pilot = records.find("tuning/0/run");
  if (pilot == records.end() || records.contains("forgetting")) return;
  Fields& stage = records["forgetting"];
  for (const auto& field : pilot->second) {
    if (field.first.starts_with("engine/")) stage.insert(field);
  }
  stage["result?"] = bytes_of(uint8_t{0});
}

bool is_guided(const Records& records, const std::string& name) {
  static const std::regex kOfGuides("^particles/|contest/(guides?|entrants|phases|in_field)(/|$)");
  const size_t choice = name.find("contest/choices/");
  if (choice == std::string::npos) return std::regex_search(name, kOfGuides);
  // A contest that ever chose a guide chooses afresh.
  const std::string choices = name.substr(0, name.rfind('/') + 1);
  return std::ranges::any_of(records, [&](const auto& record) {
    return record.first.starts_with(choices) &&
           field_of<std::string>(records, record.first, "plan") == "guided";
  });
}

void doubt_guided_starts(Fields& fields) {
  const bool is_noted = std::ranges::any_of(fields, [](const auto& field) {
    return field.first.starts_with("engine/notes/") && mentions(field.second, kGuidedStarts);
  });
  if (!is_noted) return;
  std::vector<std::string> messages;
  std::vector<std::string> codes;
  Archive stored = Archive::from(fields);
  stored("engine/warnings", messages);
  if (stored.has("engine/warnings_codes")) stored("engine/warnings_codes", codes);
  codes.resize(messages.size());
  messages.emplace_back(
      "the stored chains began at guided particles of release 0.1.0, which are wrong where weights "
      "are large; run again without this checkpoint");
  codes.emplace_back("unconfirmed");
  Archive::into(fields)("engine/warnings", messages, "engine/warnings_codes", codes);
}

/// Starts that were made and not yet used may be in the terms of a guide, so they are made again.
void forget_spare_starts(Records& records) {
  records.erase("starts/population");
  const auto draws = records.find("draws");
  if (draws != records.end() && draws->second.contains("starts/group"))
    draws->second["starts/group"] = bytes_of(UINT64_MAX);
}

uint64_t updates_in(const Fields& fields) {
  return fields.contains(kUpdates) ? ByteReader(fields.at(kUpdates)).number() : 0;
}

}  // namespace

void renew_streams(Records& records, uint32_t /*from*/) {
  for (auto& record : records)
    std::erase_if(record.second,
                  [](const auto& field) { return field.first.ends_with("_streams"); });
  Heading heading = Heading::of(records);
  ++heading.epoch;
  heading.put_into(records);
}

void pin_implied_decisions(Records& records, uint32_t /*from*/) {
  // Release 0.1.0 stored all of these, and said so.
  if (field_of<bool>(records, "inherited", "plan") == false) return;
  pin(records, "keeps-graph", false);
  pin(records, "shares-order", false);
  if (field_of<bool>(records, "predates-methods", "plan") != false) {
    pin(records, "method", std::string("anneal"));
    pin_unforgotten_starts(records);
  }
  for (const char* contest : {"contest", "starts/contest"}) name_entrants(records, contest);
  for (auto& record : records) list_probes(record.second);
}

void drop_guided_runs(Records& records, uint32_t /*from*/) {
  std::vector<std::string> guided;
  for (const auto& record : records) {
    if (is_guided(records, record.first)) guided.push_back(record.first);
  }
  uint64_t updates = 0;
  for (const std::string& name : guided) {
    updates = std::max(updates, updates_in(records[name]));
    records.erase(name);
  }
  for (auto& [name, fields] : records) {
    if (!fields.contains(kUpdates)) continue;
    // The run's count of updates includes the work that was set aside, as it does that of pilots.
    fields[kUpdates] = bytes_of(std::max(updates, updates_in(fields)));
    doubt_guided_starts(fields);
  }
  forget_spare_starts(records);
}

void drop_unsound_points(Records& records, uint32_t /*from*/) {
  constexpr std::array kSigns{R"("error":)", R"("method": "guided")", kGuidedStarts,
                              R"("helper-variables")"};
  std::erase_if(records, [&](const auto& record) {
    const auto result = record.second.find("result");
    return record.first.starts_with("points/") && result != record.second.end() &&
           std::ranges::any_of(kSigns,
                               [&](const char* sign) { return mentions(result->second, sign); });
  });
}

void keep_weights_soft(Records& records, uint32_t /*from*/) { pin(records, "hardens", false); }

void keep_empty_starts(Records& records, uint32_t /*from*/) {
  pin(records, "starts-stationary", false);
}

}  // namespace orbitmc
