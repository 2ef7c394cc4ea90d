#include "host/checkpoint/migration/version2.hpp"

#include <regex>

#include "host/checkpoint/migration/version2_runs.hpp"

namespace orbitmc::version2 {
namespace {

constexpr const char* kGuidedStarts = "the starts are from a run of guided particles";
constexpr const char* kDoubtOfStarts =
    "the stored chains began at guided particles of release 0.1.0, which are wrong where weights "
    "are large; run again without this checkpoint";
constexpr std::array kCounters{"updates", "proposed_moves", "accepted_moves"};

bool mentions(std::string_view text, std::string_view part) {
  return text.find(part) != std::string_view::npos;
}

bool matches(const std::string& name, const char* pattern) {
  return std::regex_match(name, std::regex(pattern));
}

void put_lengths(Fields& tally_plan, uint64_t burn_in, uint64_t draws) {
  put(tally_plan, "plan/burn_in", burn_in);
  put(tally_plan, "plan/draws", draws);
  put(tally_plan, "plan/thin", uint64_t{1});
}

/// A stage, or the frames of one run, with the counts that the command had reached.
struct Work {
  std::string name;
  Records parts;  ///< A stage is the one part, and has an empty name.
  std::array<uint64_t, kCounters.size()> counts{};
};

class Migration {
 public:
  Migration(Records old, const Model& model) : old_(std::move(old)), model_(model) {
    Archive::expect(old_.contains(kHeadingRecord));
    Archive::from(old_[kHeadingRecord])("fingerprint", heading_.fingerprint, "seed", heading_.seed,
                                        "step", heading_.step, "rounds", heading_.rounds, "epoch",
                                        heading_.epoch);
  }

  Records convert() {
    add_implied_setup();
    for (const char* contest : {"contest", "starts/contest"}) name_core(contest);
    doubt_guided_starts();
    add_runs();
    for (const auto& [name, fields] : old_) add_other(name, fields);
    heading_.put_into(records_);
    return std::move(records_);
  }

 private:
  /// Release 0.2.0 raised the revisions of what it had mended.
  [[nodiscard]] bool is_mended(const char* algorithm) const {
    return find<uint32_t>(old_, kRevisionsRecord, algorithm) > 1U;
  }

  /// A setup that is stored stands.
  template <class Value>
  void imply(const std::string& name, Value value) {
    if (!old_.contains(name)) put(old_[name], "plan", std::move(value));
  }

  /// Stored chains go on with the weights, the order and the starts that they began with.
  void add_implied_setup() {
    if (!is_mended("decisions") && find<bool>(old_, "inherited", "plan") != false) {
      imply("keeps-graph", false);
      imply("shares-order", false);
      if (find<bool>(old_, "predates-methods", "plan") != false)
        imply("method", std::string("anneal"));
    }
    if (!is_mended("annealing")) imply("hardens", false);
    if (!is_mended("starts")) imply("starts-stationary", false);
    const auto sampler = find<std::string>(old_, "samplers", "plan/0");
    const bool names_start = std::ranges::any_of(
        heading_.fingerprint, [](const std::string& line) { return line.starts_with("--start "); });
    if (find<bool>(old_, "starts-stationary", "plan") == false && sampler && sampler != "perfect" &&
        !names_start)
      imply("start-kind", std::string("empty"));
  }

  /// A contest once numbered its guides and its core. Only the core began with over 16 replicas.
  void name_core(const std::string& contest) {
    for (const char* number : {"2/", "3/"}) {
      const std::string runs = contest + "/entrants/" + number;
      if (find<uint32_t>(old_, runs + "0/plan", "next/replicas") <= 16U) continue;
      for (auto at = old_.lower_bound(runs); at != old_.end() && at->first.starts_with(runs);
           at = old_.lower_bound(runs)) {
        auto node = old_.extract(at);
        node.key().replace(0, runs.size(), contest + "/core/runs/");
        old_.insert(std::move(node));
      }
    }
  }

  /// Guides of release 0.1.0 raised small weights without accounting for it, so their estimates may
  /// be far too high. Those are made again.
  [[nodiscard]] bool is_biased(const std::string& name) const {
    return !is_mended("guides") &&
           matches(name, "particles/.*|.*contest/(guides|entrants|phases|in_field)/.*");
  }

  /// Chains that began at their draws are kept, in doubt.
  void doubt_guided_starts() {
    const char* const sign = is_mended("guides") ? kDoubtOfStarts : kGuidedStarts;
    for (const auto& [name, fields] : old_) {
      for (const auto& [field, text] : fields) {
        if (field.starts_with("engine/") && !mentions(name, "starts/") && mentions(text, sign))
          heading_.doubts = {kDoubtOfStarts};
      }
    }
  }

  /// In the order in which it was done.
  std::vector<Work> take_work() {
    std::map<std::string, Work> by_name;
    for (auto& [path, fields] : old_) {
      if (!fields.contains("engine/updates")) continue;
      const size_t cut = fields.contains("done") ? path.rfind('/') + 1 : path.size() + 1;
      std::string name = cut == 0 ? "draws" : path.substr(0, cut - 1);
      if (name.ends_with("/run")) name.resize(name.rfind('/'));
      Work& work = by_name[name];
      work.name = std::regex_replace(name, std::regex("/run/nodes/"), "/nodes/");
      if (fields.contains("settled_updates")) fields["engine/updates"] = fields["settled_updates"];
      for (size_t at = 0; at < kCounters.size(); ++at)
        work.counts[at] = std::max(work.counts[at],
                                   get<uint64_t>(fields, std::string("engine/") + kCounters[at]));
      work.parts[path.substr(std::min(cut, path.size()))] = std::exchange(fields, {});
    }
    std::vector<Work> all;
    for (auto& entry : by_name) all.push_back(std::move(entry.second));
    std::ranges::stable_sort(all, {}, &Work::counts);
    return all;
  }

  /// The plan of the run of that name, if it has one.
  [[nodiscard]] Fields plan_of(const std::string& name) const {
    const bool counts_particles = name.starts_with("particles/");
    Fields plan;
    if (const auto stored = old_.find(name + "/plan"); stored != old_.end()) {
      for (const char* field : {"next", "plan"})
        copy(stored->second, field, plan, counts_particles ? "plan/replicas" : "plan");
    }
    if (counts_particles) put_lengths(plan, 0, 1);
    if (name == "draws") {
      Archive::expect(old_.contains("settings"));
      copy(old_.at("settings"), "plan", plan, "plan");
      put(plan, "plan/memory", memory_);
      put(plan, "plan/takes_clusters", takes_clusters_);
    }
    if (const size_t cut = name.rfind("/nodes/"); cut != std::string::npos) {
      const Fields whole = plan_of(name.substr(0, cut));
      const auto by_node = get<std::vector<uint64_t>>(whole, "plan/sweeps");
      const size_t node = std::strtoull(name.c_str() + name.rfind('/') + 1, nullptr, 10);
      Archive::expect(node < by_node.size());
      // A node had no plan of its own, so its lengths are worked out as that release did.
      const uint64_t sweeps = 2 * by_node[node];
      const uint64_t burn_in = std::max(sweeps / 3, get<bool>(whole, "plan/is_slow")
                                                        ? sweeps / 2
                                                        : std::min(sweeps / 2, 12 + sweeps / 8));
      for (const char* field : {"replicas", "population"})
        copy(whole, std::string("plan/") + field, plan, std::string("plan/replicas/") + field);
      plan["plan/replicas/path"] = "";
      put_lengths(plan, burn_in, sweeps - burn_in);
    }
    return plan;
  }

  /// Pilots that chose sizes, or that checked other runs, are made again if today's differ.
  [[nodiscard]] bool is_kept(Work& work) const {
    if (is_biased(work.name)) return false;
    if (matches(work.name,
                "(bounds/)?stationary|run-length|memory|uniform/.*|.*/trial(/.*)?|.*/phases/.*"))
      return false;
    const auto looks = work.parts.find("looks");
    return looks == work.parts.end() || looks->second.contains("chains/states");
  }

  /// The chains of a run that had no batches.
  [[nodiscard]] uint32_t all_chains(const Work& work) const {
    if (const auto states = find<State>(work.parts, "looks", "chains/states"))
      return states->size() / model_.layout().words();
    if (const auto meetings = find<std::vector<uint64_t>>(work.parts, "chains", "pairs/meetings"))
      return meetings->size();
    return find<uint64_t>(old_, work.name.starts_with("bounds/") ? "bounds/settings" : "settings",
                          "plan/chains")
        .value_or(0);
  }

  void add_run(const std::string& name, Fields run, uint8_t stage) {
    put(run, "stage", stage);
    fill_gaps(run);
    records_[kRunRecords + name] = std::move(run);
  }

  void add_runs() {
    constexpr uint8_t kPlanned = 0, kUnderWay = 1, kFinished = 2;
    memory_ = find<double>(old_, "memory", "result/time");
    takes_clusters_ = find<bool>(old_, "memory", "result/takes_clusters") == true;
    // Each run counts all the work since the one before it, and so that of what was dropped.
    std::array<uint64_t, kCounters.size()> counted{};
    for (Work& work : take_work()) {
      heading_.updates = work.counts[0] - counted[0];
      if (!is_kept(work)) continue;
      Fields run = plan_of(work.name);
      for (size_t at = 0; at < kCounters.size(); ++at)
        put(run, std::string("counts/") + kCounters[at], work.counts[at] - counted[at]);
      put(run, "counts/rounds", uint32_t{1});
      counted = work.counts;
      heading_.updates = 0;
      const bool is_stage = work.parts.contains("");
      const bool is_finished = is_stage || find<bool>(work.parts, "draws", "finished") == true;
      const uint32_t chains = all_chains(work);
      is_stage ? add_stage(run, work.parts[""]) : add_frames(run, std::move(work.parts), chains);
      add_found_state(work.name, run, is_finished);
      // The nodes of an integration from order belong to a run of their own.
      if (const size_t cut = work.name.rfind("/nodes/"); cut != std::string::npos)
        add_run(work.name.substr(0, cut), plan_of(work.name.substr(0, cut)), kPlanned);
      add_run(work.name.ends_with("start-check") ? work.name + "/tallies" : work.name,
              std::move(run), is_finished ? kFinished : kUnderWay);
    }
  }

  /// Runs from the best state mean nothing for another, which a longer search might find.
  void add_found_state(const std::string& name, const Fields& run, bool is_finished) {
    const size_t cut = name.find("/order/search/");
    if (cut == std::string::npos || !is_finished) return;
    const std::string order = name.substr(0, cut) + "/order";
    const auto scores = get<std::vector<double>>(run, "result/bests");
    Archive::expect(!scores.empty());
    const double score = std::ranges::max(scores);
    const auto [best, is_first] = best_scores_.try_emplace(order, score);
    if (!old_.contains(order + "/0/plan") ||
        (!is_first && score <= best->second + 1e-12 * (1 + std::abs(score))))
      return;
    best->second = score;
    copy(run, "result/state", records_[kSetupRecords + order + "/found"], "plan");
  }

  void add_other(const std::string& name, const Fields& fields) {
    // A study tries again a point that was refused, or whose answer may be another model's.
    constexpr std::array kUnsound{R"("error":)", R"("method": "guided")", kGuidedStarts,
                                  R"("helper-variables")"};
    if (name.starts_with("points/")) {
      const auto result = get<std::string>(fields, "result");
      if (is_mended("studies") ||
          std::ranges::none_of(kUnsound, [&](const char* sign) { return mentions(result, sign); }))
        records_[name] = fields;
    } else if (is_biased(name)) {
      return;
    } else if (fields.contains("ln_rest")) {
      const std::string owner = kSetupRecords + name.substr(0, name.rfind('/'));
      for (const char* field : {"order", "variables"})
        copy(fields, field, records_[owner + "/order"], "plan/order");
      copy(fields, "ln_rest", records_[owner + "/order"], "plan/ln_rest");
      if (fields.contains("table_limit"))
        copy(fields, "table_limit", records_[owner + "/table_limit"], "plan");
    } else if (matches(
                   name,
                   "samplers|shares-order|method|chains|keeps-graph|group|(orbit|proposal)-draw|is-"
                   "perfect|start-kind|"
                   "(.*/"
                   ")?(sweep-order|hardens|start|settings|schedule|lag|looks_ahead|table_limit)") &&
               !fields.empty()) {
      records_[kSetupRecords +
               std::regex_replace(name, std::regex("/run/([0-9]+)/"), "/nodes/$1/")] = fields;
    }
  }

  Records old_, records_;
  const Model& model_;
  Heading heading_;
  std::optional<double> memory_;
  bool takes_clusters_ = false;
  std::map<std::string, double> best_scores_;
};

}  // namespace

Records convert(Records old, const Model& model) {
  return Migration(std::move(old), model).convert();
}

}  // namespace orbitmc::version2
