#include "host/checkpoint/migration/version1_entry.hpp"

#include <algorithm>

namespace orbitmc::version1 {
namespace {

constexpr size_t kColumn = 32;               // chains
constexpr size_t kColumnStreamBytes = 512;   // a generator for each
constexpr size_t kColumnSlotBytes = 22'528;  // eleven permutations of 64 bytes for each

/// From [column][vertex], with a bit for each chain, or [column][variable][chain], with 16.
std::string packed_states(std::string_view stored, size_t columns, const Model& model) {
  const StateLayout layout = model.layout();
  Archive::expect(stored.size() == columns * layout.variables * (model.factors ? 64 : 4));
  State states(columns * kColumn * layout.words());
  ByteReader reader(stored);
  for (size_t row = 0; row < columns * layout.variables; ++row) {
    const uint32_t bits = model.factors ? 0 : reader.number<uint32_t>();
    for (size_t lane = 0; lane < kColumn; ++lane) {
      layout.set(&states[(row / layout.variables * kColumn + lane) * layout.words()],
                 row % layout.variables,
                 model.factors ? reader.number<uint16_t>() : bits >> lane & 1);
    }
  }
  return bytes_of(states);
}

/// Each chain had its generator's four words, and then any permutations.
void split_mover(std::string_view stored, size_t chains, std::string& streams,
                 std::string& products) {
  Archive::expect(chains != 0 && stored.size() % chains == 0 && stored.size() >= 16 * chains);
  std::vector<uint32_t> bank(4 * chains);
  ByteReader reader(stored);
  for (size_t chain = 0; chain < chains; ++chain) {
    for (size_t word = 0; word < 4; ++word)
      bank[chain / 16 * 64 + word * 16 + chain % 16] = reader.number<uint32_t>();
    products += reader.take(stored.size() / chains - 16);
  }
  streams = bytes_of(bank);
}

}  // namespace

template <class Item>
void Entry::list(const std::string& name, const Item& item) {
  scalar(name);
  for (uint64_t index = 0, count = number(name); index < count; ++index)
    item(name + '/' + std::to_string(index));
}

void Entry::texts(const std::string& name) {
  list(name, [this](const std::string& item) { numbers(item, 1); });
}

Entry::Entry(std::string_view bytes, bool is_frame) : reader_(bytes) {
  for (const char* name : {"updates", "proposed_moves", "accepted_moves"})
    scalar(std::string("engine/") + name);
  texts("engine/warnings");
  texts("engine/notes");
  updates = number("engine/updates");
  rounds = reader_.number<uint32_t>();
  if (is_frame) scalar("done");
}

bool Entry::warns_of(std::string_view words) const {
  return std::ranges::any_of(fields, [&](const auto& field) {
    return field.first.starts_with("engine/warnings/") && field.second.starts_with(words);
  });
}

std::vector<double> Entry::reals(const std::string& name) {
  std::vector<double> values;
  for (ByteReader stored(fields[name]); !stored.at_end();)
    values.push_back(stored.number<double>());
  return values;
}

void Entry::waypoints(const std::string& name) {
  list(name, [this](const std::string& item) {
    scalar(item + "/position");
    numbers(item + "/ln_z");
    numbers(item + "/invariant");
  });
}

void Entry::anneal_run() {
  scalar("result?", 1);
  waypoints("result/waypoints");
  numbers("result/spreads");
  scalar("result/families");
  scalar("result/extinct");
  scalar("result/hurried", 1);
}

void Entry::annealer() {
  waypoints("annealer/waypoints");
  numbers("annealer/variance_sums");
  scalar("annealer/family_sum");
  scalar("annealer/extinct");
  std::vector<uint64_t> steps(number("annealer/waypoints"));
  for (size_t index = 0; index < steps.size(); ++index)
    steps[index] = count_of_numbers("annealer/variance_sums") * (index + 1) / steps.size();
  fields["annealer/waypoint_steps"] = bytes_of(steps);
}

void Entry::replicas() {
  scalar("reached");
  for (size_t index = 0; !at_end(); ++index) {
    const std::string name = std::to_string(index);
    numbers(name + "/log_weights");
    numbers(name + "/families", 4);
    scalar(name + "/random", 16);
    scalar(name + "/ln_z");
    scalar(name + "/extinct", 1);
  }
}

void Entry::tallies(const std::string& name) {
  list(name, [this](const std::string& item) {
    numbers(item + "/occupied");
    scalar(item + "/invariant", 16);
    scalar(item + "/invariant_squared", 16);
  });
}

void Entry::occupancy(const std::string& name) {
  numbers(name + "/ln_z");
  texts(name + "/annealing_problems");
  tallies(name + "/halves/0");
  tallies(name + "/halves/1");
  scalar(name + "/draws", 16);
  scalar(name + "/population", 4);
}

void Entry::curve_points(const std::string& name) {
  list(name, [this](const std::string& item) {
    for (const char* part : {"/step", "/seconds", "/tv", "/noise_floor", "/distinct_states"})
      scalar(item + part);
  });
}

void Entry::pair_run(const std::string& name) {
  numbers(name + "/meetings");
  numbers(name + "/leaders");
  list(name + "/invariants", [this](const std::string& item) { numbers(item); });
  numbers(name + "/seconds");
  scalar(name + "/steps");
}

void Entry::chains(const std::string& name, const Model& model) {
  const uint64_t count = reader_.number();
  Archive::expect(count == 3 || count == 4);
  std::array<std::string_view, 4> arrays;
  for (size_t index = 0; index < count; ++index) arrays[index] = reader_.list();
  const size_t columns = arrays[2].size() / kColumnStreamBytes;
  const bool in_words = !model.factors && count == 4 && arrays[0].size() == columns * kColumn * 8 &&
                        (arrays[3].empty() || arrays[3].size() == columns * kColumnSlotBytes);
  const auto field = [&](const char* part) -> std::string& { return fields[name + '/' + part]; };
  field("states") = in_words ? std::string(arrays[0]) : packed_states(arrays[0], columns, model);
  field(in_words ? "step_streams" : "sweep_streams") = arrays[1];
  field(in_words ? "orbit_streams" : "step_streams") = arrays[2];
  if (in_words) {
    field("slots") = arrays[3];
  } else if (count == 4) {
    split_mover(arrays[3], columns * kColumn, field("orbit_streams"), field("products"));
  }
}

void Entry::watched_chains(const std::string& name, const Model& model) {
  scalar(name + "/pacer/step");
  numbers(name + "/seen");
  chains(name + "/chains", model);
}

void Entry::draw_file() {
  if (reader_.number() == 0) return;  // the length of what follows
  list("sink/blocks", [this](const std::string& item) {
    for (const char* part : {"/first_chain", "/chains", "/draws", "/offset"}) scalar(item + part);
  });
  scalar("sink/bytes");
  scalar("sink/checksum", 4);
}

}  // namespace orbitmc::version1
