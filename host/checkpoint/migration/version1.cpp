#include "host/checkpoint/migration/version1.hpp"

#include <deque>

#include "host/checkpoint/migration/version1_entry.hpp"
#include "host/checkpoint/migration/version1_rules.hpp"

namespace orbitmc::version1 {
namespace {

struct Stage {
  uint32_t depth;  ///< the unfinished stages around it
  Entry entry;
};

/// The last finished run of a sequence of annealing runs.
struct Tuned {
  Annealing plan;
  std::vector<double> spreads;
};

/// Takes the finished stages from the front, and then the frames of the stage that was under way.
class Converter {
 public:
  Converter(Records& records, const Heading& heading, const Model& model, std::deque<Stage> stages,
            std::deque<Entry> frames)
      : records_(records),
        rules_(heading.fingerprint, model),
        model_(model),
        stages_(std::move(stages)),
        frames_(std::move(frames)) {}

  void run() {
    const std::string command = rules_.text("the command");
    plan("sweep-order", rules_.colours());
    if (command == "logz") {
      tuning("tuning", rules_.given("--chains"), 20);
    } else {
      plan("samplers", rules_.samplers());
    }
    if (command == "sample") sample();
    if (command == "marginals") marginals();
    if (command == "converge") rules_.text("--estimator") == "bounds" ? bounds() : curves();
    Archive::expect(!more());
  }

 private:
  [[nodiscard]] bool more() const { return !stages_.empty() || !frames_.empty(); }
  /// The stage that comes next, or the outermost frame.
  Entry& next() {
    Archive::expect(more());
    return stages_.empty() ? frames_.front() : stages_.front().entry;
  }

  void keep(const std::string& name) {
    Archive::expect(next().at_end());
    updates_ = next().updates;
    rounds_ = next().rounds;
    records_[name] = std::move(next().fields);
    stages_.empty() ? frames_.pop_front() : stages_.pop_front();
  }

  template <class Value>
  void put(const std::string& record, const std::string& field, Value value) {
    Archive::into(records_[record])(field, value);
  }

  template <class Value>
  void plan(const std::string& name, Value value) {
    put(name, "plan", std::move(value));
  }

  void put_annealing(const std::string& record, const std::string& field,
                     const Annealing& annealing) {
    put(record, field + "/path", annealing.path);
    put(record, field + "/replicas", annealing.replicas);
    put(record, field + "/population", annealing.population);
  }

  void put_tallying(const std::string& record, const std::string& field, const Annealing& replicas,
                    const Size& size) {
    Archive::expect(size.thin != 0);
    put_annealing(record, field + "/replicas", replicas);
    put(record, field + "/burn_in", size.burn_in);
    put(record, field + "/draws", size.steps / size.thin);
    put(record, field + "/thin", size.thin);
  }

  void put_settings(Size size) {
    Archive::into(records_["settings"])("plan/chains", size.chains, "plan/steps", size.steps,
                                        "plan/burn_in", size.burn_in, "plan/thin", size.thin);
  }

  // A finished annealing run begins with a byte for "present" and its count of waypoints, and its
  // first frame with that count alone. Nothing else does.
  bool annealing_is_next(uint64_t waypoints = 1) {
    if (!stages_.empty()) return next().peek() == (waypoints << 8 | 1);
    return frames_.size() == 4 && next().peek() == waypoints;
  }

  void batch_frame(const std::string& name) {
    next().scalar("first");
    next().scalar("count", 4);
    keep(name);
  }

  void population_frames(const std::string& scope) {
    plan(scope + "/streams", rounds_);
    batch_frame(scope + "/batch");
    next().chains("chains", model_);
    keep(scope + "/chains");
  }

  /// Every run takes the next round of streams, so a gap shows that another sequence has begun.
  Tuned tuning(const std::string& name, std::optional<uint64_t> chains, uint64_t waypoints = 1) {
    Tuned tuned{rules_.replicas(chains), {1}};
    tuned.plan.path = {0, 1};
    tuned.plan.population = 32;
    const auto goes_on = [&](size_t run) {
      // A short path has fewer waypoints.
      const uint64_t most =
          run == 0 ? waypoints : std::min(waypoints, rules_.given("--steps").value_or(waypoints));
      return annealing_is_next(most) && (run == 0 || next().rounds == rounds_ + 1);
    };
    for (size_t run = 0; more(); ++run) {
      const std::string scope = name + '/' + std::to_string(run);
      const bool present = goes_on(run);
      Archive::expect(present || run != 0);
      put(scope + "/plan", "next?", present);
      if (!present) break;
      stages_.empty() ? annealing_frames(scope + "/run", tuned)
                      : annealing_stage(scope + "/run", run == 0, tuned);
      put_annealing(scope + "/plan", "next", tuned.plan);
    }
    return tuned;
  }

  void annealing_stage(const std::string& name, bool is_pilot, Tuned& tuned) {
    next().anneal_run();
    const std::vector<double> spreads = next().reals("result/spreads");
    tuned.plan.path = respaced(tuned.plan.path, tuned.spreads, spreads.size());
    tuned.spreads = spreads;
    // The population was not stored, but each of its chains was counted in the updates.
    const uint64_t each = spreads.size() * model_.free_variables() * tuned.plan.replicas;
    if (!is_pilot && each != 0) tuned.plan.population = (next().updates - updates_) / each;
    keep(name);
  }

  void annealing_frames(const std::string& scope, Tuned& tuned) {
    next().annealer();
    tuned.plan.path =
        respaced(tuned.plan.path, tuned.spreads, next().count_of_numbers("annealer/variance_sums"));
    keep(scope + "/annealer");
    population_frames(scope);
    next().replicas();
    tuned.plan.population = next().count_of_numbers("0/log_weights");
    keep(scope + "/replicas");
  }

  void annealed_start(const std::string& name) {
    tuning(name + "/tuning", std::nullopt);
    if (more()) plan(name + "/streams", rounds_ + 1);
  }

  struct Tallied {
    uint64_t draws;
    uint32_t population;
    std::optional<uint64_t> annealing_steps;  ///< known where the run was under way
    uint64_t updates;
  };

  Tallied occupancy(const std::string& name) {
    const bool finished = !stages_.empty();
    const std::string field = finished ? "result" : "occupancy";
    if (finished) next().scalar("result?", 1);
    next().occupancy(field);
    ByteReader halves(next().fields[field + "/draws"]);
    Tallied tallied{halves.number(), next().number<uint32_t>(field + "/population"), std::nullopt,
                    next().updates - updates_};
    tallied.draws += halves.number();
    if (!next().at_end()) {
      next().annealer();
      tallied.annealing_steps = next().count_of_numbers("annealer/variance_sums");
    }
    keep(finished ? name : name + "/occupancy");
    if (finished) return tallied;
    population_frames(name);
    next().scalar("started", 1);
    next().scalar("pacer/step");
    next().tallies("tallies");
    keep(name + "/tallying");
    if (!more()) return tallied;
    next().replicas();
    keep(name + "/replicas");
    return tallied;
  }

  void start_check(const std::string& name) {
    const Tuned tuned = tuning(name + "/tuning", std::nullopt);
    if (!more()) return;
    put_tallying(name + "/plan", "plan", tuned.plan, {0, 16, 16, 1});
    occupancy(name + "/run");
  }

  void marginals() {
    const std::optional<uint64_t> chains = rules_.given("--chains");
    const bool annealed = rules_.text("--start").empty() || rules_.text("--start") == "annealed";
    const Tuned tuned = annealed ? tuning("tuning", chains) : Tuned{};
    Annealing replicas =
        annealed && !chains
            ? tuned.plan
            : rules_.replicas(chains, rules_.samplers()[0] == "lifted-mh" ? 512 : 2048);
    replicas.path = tuned.plan.path;
    for (size_t run = 0; more(); ++run) {
      const std::string scope = "tallies/" + std::to_string(run);
      const Tallied tallied = occupancy(scope + "/run");
      const Size size = rules_.marginals(tallied.draws);
      replicas.population = tallied.population;
      Archive::expect(replicas.population != 0);
      if (annealed && run != 0 && !rules_.given("--steps") && model_.free_variables() != 0) {
        const uint64_t annealing = tallied.updates / replicas.replicas / replicas.population -
                                   (size.burn_in + size.steps) * rules_.updates_per_step();
        replicas.path =
            respaced(tuned.plan.path, tuned.spreads,
                     tallied.annealing_steps.value_or(annealing / model_.free_variables()));
      }
      put(scope + "/plan", "next?", true);
      put_tallying(scope + "/plan", "next", replicas, size);
      if (!annealed && annealing_is_next()) start_check("start-check");
    }
  }

  /// The burn-in and the thinning, which mean nothing if there is no more to come.
  Size run_length() {
    if (stages_.empty() || rules_.text("--start") == "annealed")
      return {0, 0, 16 * rules_.steps_per_pass(), 4 * rules_.steps_per_pass()};
    if (stages_.front().depth == 0) {
      next().scalar("result/burn_in");
      next().scalar("result/thin");
      const Size size{0, 0, next().number("result/burn_in"), next().number("result/thin")};
      keep("run-length");
      return size;
    }
    next().scalar("result/passes");
    next().scalar("result/settled");
    const bool settled = next().number("result/settled") != 0;
    next().fields["result/settled"].resize(1);
    Size size = rules_.settled(next().number("result/passes"), settled);
    keep("run-length/settling");
    if (!more()) return size;
    size.steps = 2 * size.thin;
    put_tallying("run-length/pilot/plan", "plan", rules_.replicas(512), size);
    occupancy("run-length/pilot/run");
    start_check("run-length/start-check");
    return size;
  }

  void sample() {
    const Size measured = run_length();
    const bool annealed = rules_.text("--start") == "annealed";
    if (more()) put_settings(rules_.sample(measured));
    if (annealed) annealed_start("starts");
    if (!more()) return;
    next().scalar("finished", 1);
    for (const char* name : {"sizes/count", "sizes/mean", "sizes/squares", "seconds", "updates"})
      next().scalar(name);
    next().draw_file();
    if (annealed) {
      next().scalar("starts/group");
      next().numbers("starts/states");
      plan("starts/population", static_cast<uint32_t>(next().count_of_numbers("starts/states") /
                                                      model_.layout().words()));
    }
    keep("draws");
    if (!more()) return;
    batch_frame("batch");
    next().scalar("pacer/step");
    next().numbers("sums");
    next().scalar("seconds");
    next().chains("chains", model_);
    keep("chains");
  }

  void curves() {
    const Size size = rules_.converge();
    put_settings(size);
    plan("schedule", schedule(size.steps / size.thin));
    for (const char* name : {"starts", "more-starts"}) {
      if (annealing_is_next()) annealed_start(name);
    }
    for (size_t curve = 0; more(); ++curve) {
      const std::string name = "curves/" + std::to_string(curve);
      if (!stages_.empty()) {
        next().curve_points("result");
        keep(name);
        continue;
      }
      next().scalar("pacer/step");
      next().curve_points("points");
      next().scalar("seconds");
      next().numbers("histogram");
      next().chains("chains", model_);
      keep(name + "/chains");
    }
  }

  struct Met {
    bool all;
    uint64_t steps;
  };

  Met pairs(const std::string& name) {
    const bool finished = !stages_.empty();
    const std::string field = finished ? "result" : "pairs";
    next().pair_run(field);
    Met met{true, next().number(field + "/steps")};
    for (ByteReader meetings(next().fields[field + "/meetings"]); !meetings.at_end();)
      met.all &= meetings.number() != UINT64_MAX;
    if (!finished) {
      next().scalar("seconds");
      next().watched_chains("ahead", model_);
      next().watched_chains("behind", model_);
      plan(name + "/streams", next().rounds);
    }
    keep(finished ? name : name + "/chains");
    return met;
  }

  void leaders(const std::string& name) {
    if (!stages_.empty()) {
      next().numbers("result");
      return keep(name);
    }
    next().watched_chains("ahead", model_);
    plan(name + "/streams", next().rounds);
    keep(name + "/chains");
  }

  void bounds() {
    Size size = rules_.converge();
    put_settings(size);
    annealed_start("starts");
    std::vector<Met> pilots;
    while (more() && pilots.size() < rules_.samplers().size()) {
      const Met met = pilots.emplace_back(pairs("pilots/" + std::to_string(pilots.size())));
      if (!rules_.given("--steps"))
        size.steps = std::max(size.steps, met.all ? 2 * met.steps : met.steps / 8);
    }
    if (!more()) return;
    plan("schedule", schedule(size.steps / size.thin));
    for (size_t curve = 0; more() && curve < pilots.size(); ++curve) {
      const std::string name = "curves/" + std::to_string(curve);
      plan(name + "/lag",
           rules_.given("--lag").value_or(pilots[curve].all ? pilots[curve].steps : 1));
      leaders(name + "/leaders");
      if (more()) pairs(name + "/pairs");
    }
  }

  Records& records_;
  Rules rules_;
  const Model& model_;
  std::deque<Stage> stages_;
  std::deque<Entry> frames_;
  uint64_t updates_ = 0;  ///< of the entry that was kept last, like `rounds_`
  uint32_t rounds_ = 0;
};

/// A list of lists of (point, image) pairs, which was empty until the group was known.
Fields group_of(ByteReader& body) {
  std::vector<uint32_t> sizes;
  Fields fields;
  for (uint64_t left = body.number(); left != 0; --left) {
    const std::string_view moves = body.list(4);
    sizes.push_back(moves.size() / 8);
    fields["plan/moves"] += moves;
  }
  if (!sizes.empty()) fields["plan/sizes"] = bytes_of(sizes);
  return fields;
}

}  // namespace

Records convert(ByteReader body, const Model& model,
                const std::function<void(const Heading&)>& check) {
  Heading heading;
  for (uint64_t left = body.number(); left != 0; --left)
    heading.fingerprint.emplace_back(body.list());
  heading.seed = body.number();
  heading.step = body.number();
  check(heading);

  Fields group = group_of(body);
  std::deque<Stage> stages;
  for (uint64_t left = body.number(); left != 0; --left) {
    const auto depth = body.number<uint32_t>();
    stages.push_back({depth, Entry(body.list(), false)});
  }
  std::deque<Entry> frames;
  for (uint64_t left = body.number(); left != 0; --left) frames.emplace_back(body.list(), true);
  Archive::expect(body.at_end());

  Records records;
  if (const Entry* last = !frames.empty()   ? &frames.back()
                          : !stages.empty() ? &stages.back().entry
                                            : nullptr) {
    heading.rounds = last->rounds;
    if (!group.empty()) {
      group["plan/complete"] = bytes_of(!last->warns_of("the symmetry search passed its budget"));
      records["group"] = std::move(group);
    }
  }
  heading.put_into(records);
  Converter(records, heading, model, std::move(stages), std::move(frames)).run();
  return records;
}

}  // namespace orbitmc::version1
