#include "host/checkpoint/checkpoint.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "host/checkpoint/revisions.hpp"
#include "host/model/error.hpp"

namespace orbitmc {
namespace {

void require_same_run(const Checkpoint::Setup& setup, const Heading& stored) {
  using Lines = std::vector<std::string>;
  Lines theirs = stored.fingerprint;
  Lines ours = setup.fingerprint;
  theirs.push_back(fmt::format("--seed {}", stored.seed));
  ours.push_back(fmt::format("--seed {}", setup.seed.value_or(stored.seed)));
  if (std::ranges::is_permutation(theirs, ours)) return;
  const auto first_missing = [](const Lines& lines, const Lines& from) {
    const auto found = std::ranges::find_if(
        lines, [&](const auto& line) { return std::ranges::count(from, line) == 0; });
    return found == lines.end() ? "nothing" : excerpt(*found);
  };
  reject(
      "the checkpoint {} is of another run, and was left as it is: it has {} where this one has "
      "{}; repeat that command, or give another path",
      setup.name, first_missing(theirs, ours), first_missing(ours, theirs));
}

}  // namespace

Checkpoint::Checkpoint(Setup setup, std::string_view saved, const Model& model)
    : setup_(std::move(setup)),
      heading_{setup_.fingerprint, setup_.seed.value_or(setup_.drawn_seed)} {
  if (!saved.empty()) {
    records_ = decode_checkpoint(
        name(), saved, model, [this](const Heading& stored) { require_same_run(setup_, stored); });
    heading_ = Heading::of(records_);
    resumed_from_ = heading_.step;
  }
  stamp_revisions(records_);
}

void Checkpoint::refuse(std::string_view why) const {
  reject("the checkpoint {} was left as it is: {}; remove it to start afresh", name(), why);
}

std::string Checkpoint::path_of(const std::string& name) const {
  return name.starts_with('/') ? name.substr(1) : scope_ + name;
}

// The second user of a name would silently get what the first had stored.
std::string Checkpoint::claim(const std::string& name) {
  std::string path = path_of(name);
  if (!claimed_.insert(path).second)
    throw std::logic_error("two parts of a run are both named " + path + "; please report this");
  return path;
}

Checkpoint::Transfer Checkpoint::with_shared(Transfer transfer) const {
  return [this, own = std::move(transfer)](Archive& archive) {
    shared(archive);
    own(archive);
  };
}

void Checkpoint::load(const Fields& fields, const Transfer& transfer) const {
  try {
    Archive archive = Archive::from(fields);
    transfer(archive);
  } catch (const DamagedArchive& damage) {
    refuse(damage.what());
  }
}

void Checkpoint::save(const std::string& path, const Transfer& transfer) {
  Archive archive = Archive::into(records_[path]);
  transfer(archive);
}

bool Checkpoint::pin_fields(const std::string& name, const Transfer& transfer) {
  if (!enabled()) return false;
  const std::string path = claim(name);
  const bool stored = records_.contains(path);
  stored ? load(records_[path], transfer) : save(path, transfer);
  return stored;
}

uint32_t Checkpoint::fresh_round(const std::string& name) {
  uint32_t round = heading_.rounds + 1;
  pin(name, round);
  heading_.rounds = std::max(heading_.rounds, round);
  return round;
}

void Checkpoint::run_stage(const std::string& name, const std::function<void()>& work,
                           const Transfer& transfer) {
  const std::string path = claim(name);
  if (records_.contains(path)) return load(records_[path], with_shared(transfer));
  const Scope scope(*this, name);
  work();
  // Its result takes the place of all that was stored within it.
  std::erase_if(records_, [this](const auto& record) { return record.first.starts_with(scope_); });
  if (!frozen_) save(path, with_shared(transfer));
}

Checkpoint::Frame::Frame(Checkpoint& checkpoint, const std::string& name, const void* owner,
                         Transfer transfer)
    : checkpoint_(checkpoint) {
  Loop loop{checkpoint.path_of(name), owner, checkpoint.with_shared(std::move(transfer))};
  if (const auto stored = checkpoint.records_.extract(loop.path))
    checkpoint.load(stored.mapped(), loop.transfer);
  checkpoint.loops_.push_back(std::move(loop));
}

void Checkpoint::offer(const void* owner, double seconds, bool last) {
  saved_at_ = std::min(saved_at_, seconds);
  if (!enabled() || frozen_ || (!last && seconds <= saved_at_ + setup_.interval)) return;
  frozen_ = last;
  if (!loops_.empty() && loops_.back().owner != owner) return;
  heading_.put_into(records_);
  for (const Loop& loop : loops_) save(loop.path, loop.transfer);
  const std::string bytes = encode_checkpoint(records_);
  for (const Loop& loop : loops_) records_.erase(loop.path);
  setup_.store(bytes);
  // The interval runs from the next offer, so that a slow disk cannot take all the time.
  saved_at_ = INFINITY;
}

}  // namespace orbitmc
