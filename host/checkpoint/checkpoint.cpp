#include "host/checkpoint/checkpoint.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "host/checkpoint/checkpoint_file.hpp"
#include "host/checkpoint/revisions.hpp"
#include "host/model/error.hpp"

namespace orbitmc {
namespace {

void require_same_run(const Checkpoint::Options& setup, const Heading& stored) {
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

Checkpoint::Checkpoint(Options options, std::string_view saved, const Model& model)
    : options_(std::move(options)),
      heading_{.fingerprint = options_.fingerprint,
               .seed = options_.seed.value_or(options_.drawn_seed)} {
  if (!saved.empty()) {
    records_ = decode_checkpoint(name(), saved, model, [this](const Heading& stored) {
      require_same_run(options_, stored);
    });
    heading_ = Heading::of(records_);
    resumed_from_ = heading_.step;
  }
  // Another release's policy may have made other runs, with other streams, than this one's would.
  if (heading_.release != options_.release) {
    heading_.release = options_.release;
    heading_.inherited_rounds = heading_.rounds;
    bool inherited = true;
    for (auto& [path, fields] : records_) {
      if (path.starts_with(kRunRecords)) Archive::into(fields)("inherited", inherited);
    }
  }
  stamp_revisions(records_);
}

void Checkpoint::refuse(std::string_view why) const {
  reject("the checkpoint {} was left as it is: {}; remove it to start afresh", name(), why);
}

void Checkpoint::claim(const std::string& path) {
  if (!claimed_.insert(path).second)
    throw std::logic_error("two parts of a run are both named " + path + "; please report this");
}

void Checkpoint::load(const std::string& path, const Transfer& transfer) const {
  try {
    Archive archive = Archive::from(records_.at(path));
    transfer(archive);
  } catch (const DamagedArchive& damage) {
    refuse(damage.what());
  }
}

void Checkpoint::save(const std::string& path, const Transfer& transfer) {
  Fields fields;
  Archive archive = Archive::into(fields);
  transfer(archive);
  records_[path] = std::move(fields);
  std::erase_if(records_, [&](const auto& record) { return record.first.starts_with(path + '/'); });
}

void Checkpoint::offer(double seconds, bool last, const std::function<void()>& refresh) {
  saved_at_ = std::min(saved_at_, seconds);
  if (!enabled() || frozen_ || (!last && seconds <= saved_at_ + options_.interval)) return;
  frozen_ = last;
  if (refresh) refresh();
  heading_.put_into(records_);
  options_.store(encode_checkpoint(records_));
  // The interval runs from the next offer, so that a slow disk cannot take all the time.
  saved_at_ = INFINITY;
}

}  // namespace orbitmc
