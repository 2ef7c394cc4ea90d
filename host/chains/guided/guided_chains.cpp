#include "host/chains/guided/guided_chains.hpp"

#include "host/chains/factor/cell_chains.hpp"

namespace orbitmc {
namespace {

class GuidedChains final : public CellChains {
 public:
  GuidedChains(const Runtime& given_runtime, const Model& given_model, const Guide& guide,
               const DeviceGuide& tables, const ChainRange& given_range)
      : CellChains(given_runtime, given_model, kSweep, {}, given_range),
        guide_(guide),
        tables_(tables),
        stacks_(device, guide.looks_ahead ? range.columns() * kernels::kCellChains *
                                                kernels::GuideJob::kStackDepth
                                          : 0),
        gains_(device, range.columns() * kernels::kCellChains),
        ranges_(device, kMostCallSteps) {}

  [[nodiscard]] kernels::Scores scores() const override { return {.gains = gains_.data()}; }

 private:
  void add_sweeps(Script& script, uint32_t /*count*/) override {
    kernels::GuideJob job = drawing();
    job.range = {guide_.weighed, cells.variables};
    script.add(job);
  }

  std::vector<kernels::StepGain> enter_path(std::span<const PathStep> steps) override {
    std::vector<kernels::SiteRange> ranges;
    std::vector<kernels::StepGain> gains;
    for (const PathStep& step : steps) {
      ranges.push_back({guide_.site_at(step.from.strength), guide_.site_at(step.to.strength)});
      gains.push_back(
          {.shared = step.from.strength == 0 ? guide_.ln_upper : 0, .is_last = step.is_last});
    }
    ranges_.upload(ranges);
    return gains;
  }

  void add_path_sweep(Script& script, bool /*is_waypoint*/) override {
    kernels::GuideJob job = drawing();
    job.ranges = {ranges_.data(), path_cursor()};
    job.gains = gains_.data();
    job.stacks = stacks_.data();
    script.add(job);
  }

  [[nodiscard]] kernels::Job copying(kernels::Copies copies) const override {
    return kernels::LiveCloneJob{cells,
                                 copies,
                                 {ranges_.data(), path_cursor()},
                                 tables_.last_uses.data(),
                                 guide_.looks_ahead ? guide_.weighed : 0};
  }

  kernels::GuideJob drawing() {
    return {cells, tables_.sites.data(), tables_.code.data(), {}, {}, step_streams().data()};
  }

  const Guide& guide_;
  const DeviceGuide& tables_;
  kernels::Buffer<uint32_t> stacks_;
  kernels::Buffer<double> gains_;
  kernels::Buffer<kernels::SiteRange> ranges_;
};

}  // namespace

Footprint Guide::footprint(double chains, bool tallied) const {
  const auto count = static_cast<double>(sites.size());
  const double stack = looks_ahead ? 4.0 * kernels::GuideJob::kStackDepth : 0;
  // A cell and as much to stage it; tallies take less than a byte.
  return Footprint{0, 4.0 * static_cast<double>(code.size()) + 24 * count} +
         Footprint{16, (tallied ? 5 : 4) * count + stack + 32} * chains;
}

Model model_of_sites(const Guide& guide) {
  Model model;
  FactorGraph& factors = model.factors.emplace();
  for (const kernels::GuideSite& site : guide.sites)
    factors.add_variables(1, site.domain == 2 && guide.looks_ahead ? 3 : site.domain);
  model.labels = Labels(factors.variables(), 0);
  return model;
}

std::unique_ptr<MovedChains> make_guided_chains(const Runtime& runtime, const Model& model,
                                                const Guide& guide, const DeviceGuide& on_device,
                                                const ChainRange& range) {
  return std::make_unique<GuidedChains>(runtime, model, guide, on_device, range);
}

}  // namespace orbitmc
