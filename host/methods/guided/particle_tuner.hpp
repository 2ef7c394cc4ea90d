// The runs of one guide's particles.
#pragma once

#include "host/methods/annealing/tuner.hpp"
#include "host/target/particles.hpp"

namespace orbitmc {

class ParticleTuner final : public Tuner {
 public:
  ParticleTuner(Particles& given, std::string name, const TuningOptions& options)
      : Tuner(given, std::move(name), options), particles(given) {}

  Particles& particles;

 private:
  [[nodiscard]] AnnealPlan first_plan() const;
  [[nodiscard]] Next<AnnealPlan> next(Budget budget) const override;
  std::optional<AnnealRun> make(const std::string& name, AnnealPlan plan) override;
};

}  // namespace orbitmc
