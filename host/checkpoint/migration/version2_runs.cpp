#include "host/checkpoint/migration/version2_runs.hpp"

#include <algorithm>

namespace orbitmc::version2 {
namespace {

using Numbers = std::vector<double>;

/// A finished run had the means over its replicas, where sums are kept now.
void put_annealing(Fields& run, const std::string& name, Numbers spreads, double replicas,
                   double families) {
  for (double& spread : spreads) spread *= spread * replicas;
  put(run, name + "/variance_sums", spreads);
  put(run, name + "/family_sum", families * replicas);
  put(run, name + "/waypoint_steps", Numbers{});
  if (!run.contains(name + "/extinct")) put(run, name + "/extinct", uint64_t{0});
}

/// Some runs kept nothing of their path but its end.
void put_last_waypoint(Fields& run, const std::string& name, const Numbers& ln_z) {
  put(run, name + "/waypoints", uint64_t{1});
  put(run, name + "/waypoints/0/position", 1.0);
  put(run, name + "/waypoints/0/ln_z", ln_z);
  put(run, name + "/waypoints/0/invariant", Numbers{});
}

void add_replicas(Fields& run, const Fields& frame) {
  const std::string best_states = std::exchange(run["sets/0/chains/best_states"], {});
  const std::string best_scores = std::exchange(run["sets/0/chains/best_scores"], {});
  run.erase("sets/0/chains/best_states");
  run.erase("sets/0/chains/best_scores");
  uint64_t count = 0;
  while (frame.contains(std::to_string(count) + "/ln_z")) ++count;
  put(run, "weights/groups", count);
  for (uint64_t index = 0; index < count; ++index) {
    const std::string name = "weights/groups/" + std::to_string(index);
    const auto share = [&](const std::string& all) {
      return all.substr(all.size() / count * index, all.size() / count);
    };
    copy(frame, std::to_string(index), run, name);
    run[name + "/best_states"] = share(best_states);
    run[name + "/best_scores"] = share(best_scores);
  }
  copy(frame, "reached", run, "reached");
}

/// Each replica's sums at each waypoint had an unused second number. With it there were four sums,
/// or seven if the order parameter was read.
Numbers without_gaps(const Numbers& looks) {
  bool has_four = looks.size() % 4 == 0;
  for (size_t at = 1; at < looks.size(); at += 4) has_four &= looks[at] == 0;
  Numbers kept;
  for (size_t at = 0; at < looks.size(); ++at) {
    if (at % (has_four ? 4 : 7) != 1) kept.push_back(looks[at]);
  }
  // Zeros alone do not tell their layout, and are made again.
  return std::ranges::count(kept, 0) == std::ssize(kept) ? Numbers{} : kept;
}

void add_chains(Fields& run, const Fields& frame) {
  const auto add_set = [&](const std::string& from, const std::string& to) {
    copy(frame, from + "chains", run, to + "/chains");
    copy(frame, from + "pacer/step", run, to + "/step");
  };
  add_set("", "sets/0");
  add_set("ahead/", "sets/0");
  add_set("behind/", "sets/1");
  for (const char* name : {"sums", "seconds", "histogram"}) copy(frame, name, run, name);
  for (const char* name : {"points", "pairs"}) copy(frame, name, run, "result");
}

}  // namespace

void add_stage(Fields& run, const Fields& stage) {
  copy(stage, "result", run, "result");
  if (run.contains("result/bests")) {
    const auto replicas = get<uint32_t>(run, "plan/replicas");
    put_last_waypoint(run, "result/annealing", Numbers(replicas));
    put_annealing(run, "result/annealing", get<Numbers>(run, "result/spreads"), replicas, 0);
  } else if (run.contains("result/spreads")) {
    put_annealing(run, "result", get<Numbers>(run, "result/spreads"),
                  get<uint32_t>(run, "plan/replicas"), get<double>(run, "result/families"));
  } else if (run.contains("result/halves/0")) {
    const bool anneals = !get<Numbers>(run, "plan/replicas/path").empty();
    put(run, "result/annealing?", anneals);
    if (!anneals) return;
    // Only the doubts were kept, and not their causes. Weights without ancestors stay in doubt.
    const bool is_sound = get<uint64_t>(run, "result/annealing_problems") == 0;
    const auto ln_z = get<Numbers>(run, "result/ln_z");
    put_last_waypoint(run, "result/annealing", ln_z);
    put_annealing(run, "result/annealing", {}, static_cast<double>(ln_z.size()),
                  is_sound ? get<uint32_t>(run, "result/population") : 1);
  }
}

void add_frames(Fields& run, Records frames, uint32_t all_chains) {
  for (const auto& frame : frames) copy(frame.second, "done", run, "progress/done");
  put(run, "batch/first", uint64_t{0});
  put(run, "batch/count", all_chains);
  put(run, "sets/0/step", uint64_t{0});
  run["result"] = "";
  for (const char* name : {"first", "count"})
    copy(frames["batch"], name, run, std::string("batch/") + name);
  add_chains(run, frames["chains"]);

  const bool searches = frames["annealer"].contains("round/bests");
  copy(frames["annealer"], "annealer", run, searches ? "result/annealing" : "result");
  copy(frames["annealer"], "round", run, "result");
  put(run, "has_arrived", frames["replicas"].empty());
  if (!frames["replicas"].empty()) add_replicas(run, frames["replicas"]);

  if (const Fields& frame = frames["occupancy"]; !frame.empty()) {
    copy(frame, "occupancy", run, "result");
    copy(frame, "annealer", run, "result/annealing");
    put(run, "result/annealing?", frame.contains("annealer/waypoints"));
    copy(frames["tallying"], "pacer/step", run, "sets/0/step");
    copy(frames["tallying"], "tallies", run, "tallies/groups");
  }
  if (const Fields& frame = frames["sums"]; !frame.empty()) {
    for (const char* name : {"result/nodes", "result/waypoints"}) put(run, name, uint64_t{0});
    copy(frame, "walk/scores", run, "result/scores");
    put(run, "result/looks", without_gaps(get<Numbers>(frame, "walk/looks")));
    for (const char* name : {"hold", "sweeps_held"}) copy(frames["walk"], name, run, name);
  }
  if (const Fields& frame = frames["looks"]; !frame.empty()) {
    copy(frame, "record", run, "result");
    copy(frame, "record/steps", run, "sets/0/step");
    copy(frame, "chains", run, "sets/0/chains");
  }
  for (const char* name : {"sizes", "groups", "seconds", "updates", "last_draws", "sink"})
    copy(frames["draws"], name, run, std::string("result/") + name);
}

void fill_gaps(Fields& run) {
  Fields usual;
  for (const auto& [name, bytes] : run) {
    const std::string owner = name.substr(0, name.rfind('/'));
    const std::string part = name.substr(owner.size());
    if (part == "/path") put(usual, owner + "/clusters", false);
    if (part == "/draws") usual[owner + "/last_states"] = "";
    if (part == "/nodes")
      usual[owner + "/scores"] = usual[owner + "/looks"] = usual[owner + "/top_states"] = "";
    if (part == "/invariant_squared") {
      usual[owner + "/events"] = "";
      put(usual, owner + "/by_tile",
          Numbers{static_cast<double>(get<long double>(run, owner + "/invariant")),
                  static_cast<double>(get<long double>(run, name))});
    }
    if (part == "/position") {
      // The order parameter was once the only probe, and had its moments by name.
      const bool has_order = run.contains(owner + "/order_fourth");
      usual[owner + "/variance"] = "";
      put(usual, owner + "/probes", uint64_t{has_order});
      if (has_order) usual[owner + "/probes/0/name"] = "order";
      copy(run, owner + "/order", usual, owner + "/probes/0/moments/0");
      copy(run, owner + "/order_squared", usual, owner + "/probes/0/moments/1");
      copy(run, owner + "/order_fourth", usual, owner + "/probes/0/moments/2");
    }
    // Autocorrelations had the series of the order parameter, whether the model had one or not.
    if (part == "/spacing") put(usual, owner + "/numbers", uint32_t{3});
    if (part == "/step_seconds") {
      put(usual, owner + "/observables", std::vector<std::string>{"order"});
      usual[owner + "/earlier"] = "";
      put(usual, owner + "/earlier_step", uint64_t{0});
      put(usual, owner + "/remembers", false);
    }
    if (part == "/invariants")
      put(usual, owner + "/others",
          std::vector<std::vector<Numbers>>(get<std::vector<Numbers>>(run, name).size()));
  }
  if (run.contains("result/sizes/count")) {
    usual["result/last_draws"] = "";
    for (const char* moment : {"count", "mean", "squares"})
      put(usual, std::string("result/groups/") + moment, 0.0);
  }
  run.merge(usual);
}

}  // namespace orbitmc::version2
