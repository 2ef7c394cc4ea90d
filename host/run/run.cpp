#include "host/run/run.hpp"

#include "host/model/error.hpp"

namespace orbitmc {
namespace {

Footprint footprint_of(Path& path, const RunSpec& spec, double chains) {
  const Sampler& sampler = spec.load.sampler;
  const Footprint set = spec.keeps_draws ? path.chains_footprint(sampler, chains)
                                         : path.population_footprint(sampler, chains, spec.classes);
  // One tally for each replica is in the making.
  const Footprint tallies{8 * spec.classes * chains / spec.replica_chains, 0};
  return set * spec.sets + tallies + (spec.more_memory ? spec.more_memory(chains) : Footprint{});
}

/// Returns 0 for a run that is left out. Throws InputError if it would not fit.
uint64_t batch_size(Path& path, const RunSpec& spec) {
  const Context& context = path.context;
  const auto chains = static_cast<uint64_t>(spec.load.chains);
  const auto footprint = [&](double count) { return footprint_of(path, spec, count); };
  if (spec.batching == Batching::kAsNeeded) {
    const uint64_t unit =
        std::lcm<uint64_t>(spec.replica_chains, path.batch_unit(spec.load.sampler));
    return context.batch_size(std::min(chains, spec.most_at_once), unit, footprint);
  }
  if (spec.batching == Batching::kIfItFits)
    return context.runtime.capacity({}, footprint(spec.load.chains)) < 1 ? 0 : chains;
  context.runtime.require(footprint(spec.load.chains),
                          fmt::format("{} ({})", counted(chains, "chain"), spec.activity),
                          "use fewer --chains, or allow more memory");
  return chains;
}

/// It is 0 for a run that is not stored.
template <class Value>
Value stored_field(const Context& context, const std::string& name, const char* field) {
  Value value{};
  if (context.checkpoint.has(kRunRecords + name))
    context.checkpoint.load(kRunRecords + name, [&](Archive& archive) { archive(field, value); });
  return value;
}

}  // namespace

Batch::Batch(Run& run, Path& path, const RunSpec& spec, const ChainRange& own, Progress& shown,
             bool resumes)
    : range(own),
      is_resumed(resumes),
      progress(shown),
      run_(run),
      path_(path),
      spec_(spec),
      end_(spec.first_chain + static_cast<uint64_t>(spec.load.chains)) {}

Pacer& Batch::start(const Starts& starts, uint64_t offset) {
  ChainRange own = range;
  own.first += offset;
  // The starts are made first, so that their chains and these need not fit together.
  const State states = is_resumed || !starts ? State{} : starts(own);
  const Sampler& sampler = spec_.load.sampler;
  std::unique_ptr<Chains> chains =
      spec_.keeps_draws ? path_.make_chains(sampler, own) : path_.make_population(sampler, own);
  if (!states.empty()) chains->start_at(states);
  const std::string name = fmt::format("sets/{}", sets_.size());
  Pacer& pacer = sets_.emplace_back(path_, std::move(chains), sampler, progress, [this] {
    if (spec_.is_resumable) mark();
  });
  track([name, &pacer](Archive& archive) { archive(name, pacer); });
  return pacer;
}

void Batch::track(Checkpoint::Transfer transfer) {
  if (is_resumed) run_.checkpoint_.load(run_.record_, transfer);
  tracked_.push_back(std::move(transfer));
}

void Batch::mark() {
  if (!run_.record_.empty()) run_.save_under_way_(tracked_);
}

Run::Run(Context& context, const std::string& name)
    : context_(context), checkpoint_(context.checkpoint), before_(context.counts) {
  if (name.empty() || !checkpoint_.enabled()) return;
  record_ = kRunRecords + name;
  checkpoint_.claim(record_);
  stage_ = stored_field<uint8_t>(context, name, "stage");
  is_inherited_ = is_inherited(context, name);
}

bool Run::is_inherited(const Context& context, const std::string& name) {
  return stored_field<bool>(context, name, "inherited");
}

bool Run::has_begun(const Context& context, const std::string& name) {
  return stored_field<uint8_t>(context, name, "stage") != kPlanned;
}

void Run::adopt(Checkpoint::Transfer plan) {
  if (record_.empty()) return;
  plan_ = std::move(plan);
  checkpoint_.has(record_) ? checkpoint_.load(record_, plan_) : save([](Archive& /*archive*/) {});
}

void Run::save(const Checkpoint::Transfer& rest) {
  checkpoint_.save(record_, [&](Archive& archive) {
    archive("stage", stage_, "inherited", is_inherited_);
    plan_(archive);
    rest(archive);
  });
}

void Run::transfer_counts(Archive& archive) {
  Counts own = context_.counts - before_;
  archive("counts", own);
  if (archive.loading()) context_.counts = before_ + own;
}

bool Run::once(const Checkpoint::Transfer& sums, const std::function<bool()>& make) {
  const auto transfer = [&](Archive& archive) {
    transfer_counts(archive);
    sums(archive);
  };
  if (stage_ == kFinished) {
    checkpoint_.load(record_, transfer);
    return true;
  }
  if (!make()) return false;
  stage_ = kFinished;
  if (!record_.empty()) save(transfer);
  return true;
}

bool Run::run_batches(Path& path, const RunSpec& spec, const Checkpoint::Transfer& sums,
                      const Method& method) {
  // Costing a run compiles the model, whose warnings a stored run needs too.
  path.work_of(spec.load);
  before_ = context_.counts;
  const bool is_whole = once(sums, [&] { return take_batches(path, spec, sums, method); });
  if (!spec.counts_updates) context_.counts.updates = before_.updates;
  return is_whole;
}

bool Run::take_batches(Path& path, const RunSpec& spec, const Checkpoint::Transfer& sums,
                       const Method& method) {
  if (spec.likely_share != 0) {
    Load likely = spec.load;
    likely.steps *= spec.likely_share;
    path.expect(likely);
  }
  const uint64_t size = batch_size(path, spec);
  if (size == 0) return false;
  Progress progress(context_.monitor, spec.activity, spec.sets * spec.load.chains * spec.load.steps,
                    spec.seconds);
  if (spec.must_finish) progress.ignore_deadline();

  ChainRange range{.first = spec.first_chain, .coupled = spec.coupled, .unit = spec.replica_chains};
  const auto transfer = [&](Archive& archive) {
    transfer_counts(archive);
    sums(archive);
    archive("progress", progress, "batch/first", range.first, "batch/count", range.count);
  };
  save_under_way_ = [&](std::span<const Checkpoint::Transfer> of_batch) {
    stage_ = kUnderWay;
    save([&](Archive& archive) {
      transfer(archive);
      for (const Checkpoint::Transfer& tracked : of_batch) tracked(archive);
    });
  };
  range.streams = spec.streams ? *spec.streams : context_.fresh_streams();
  if (stage_ == kUnderWay) checkpoint_.load(record_, transfer);
  if (range.count > size)
    context_.runtime.require(footprint_of(path, spec, range.count), "the batch in the checkpoint",
                             "resume with as much memory as it was saved with");

  const uint64_t end = spec.first_chain + static_cast<uint64_t>(spec.load.chains);
  while (range.first < end) {
    // Between two batches the range is empty.
    const bool resumes = range.count != 0;
    if (!resumes) range.count = static_cast<uint32_t>(std::min(size, end - range.first));
    Batch batch(*this, path, spec, range, progress, resumes);
    if (!method(batch)) return false;
    range.first += std::exchange(range.count, 0);
    // The file may be written while the next batch's starts are made, by a run that is not this
    // one.
    if (range.first < end && !record_.empty()) save_under_way_({});
  }
  return true;
}

State advanced_starts(Path& path, RunSpec spec, const Starts& starts) {
  spec.likely_share = 0;
  spec.batching = Batching::kNever;
  spec.counts_updates = false;
  State states;
  Run(path.context).go(path, spec, [&](Batch& batch) {
    Pacer& pacer = batch.start(starts);
    pacer.advance_to(static_cast<uint64_t>(spec.load.steps));
    states = pacer.chains().read();
    return true;
  });
  return states;
}

}  // namespace orbitmc
