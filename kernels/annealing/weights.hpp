// The bookkeeping of population annealing, done where the chains are. After each sweep a thread
// team takes one replica: it adds each chain's gain to its log-weight, decides whether the weights
// have grown uneven, and if so lists the copies of systematic resampling.
#pragma once

#include "kernels/annealing/means.hpp"
#include "kernels/core/chain_copy.hpp"

namespace orbitmc::kernels {

/// One step's gain in log-weight is shared + per_score × score - per_broken × constraints broken.
struct StepGain {
  double shared = 0, per_score = 0, per_broken = 0;
  bool is_last = false;  ///< it resamples, however even the weights are
};

struct ReplicaState {
  double ln_z = 0;  ///< what has been taken out of the log-weights
  ScalarXoshiro random;
  uint32_t extinct = 0;  ///< whether all its chains have come to weight 0
};

/// The variance of numbers that are rounded to kLevels across their extent.
struct Spread {
  /// Plenty for a threshold and for spacing a path, and the squares of 2^26 chains fit.
  static constexpr double kLevels = 1 << 16;
  int64_t sum = 0, squares = 0;

  ORBITMC_INLINE void add(double above_least, double stretch) {
    // NOLINTNEXTLINE(bugprone-incorrect-roundings): never negative, and lround is a call.
    const auto level = static_cast<int64_t>(times(above_least, stretch) + 0.5);
    *this = *this + Spread{level, level * level};
  }
  friend ORBITMC_INLINE Spread operator+(Spread a, Spread b) {
    return {a.sum + b.sum, a.squares + b.squares};
  }
  [[nodiscard]] ORBITMC_INLINE double variance(double count, double stretch) const {
    if (stretch == 0) return 0;
    const auto total = static_cast<double>(sum);
    return (static_cast<double>(squares) - times(total, total) / count) / (count - 1) / stretch /
           stretch;
  }
};

struct WeighJob : ReplicaMeans {
  /// Log-normal weights of this variance are worth half as many equal ones.
  static constexpr double kResamplingVariance = 0.7;

  const StepGain* gains = nullptr;  ///< by step
  ReplicaState* states = nullptr;
  uint32_t* copy_counts = nullptr;
  // By chain.
  double* log_weights = nullptr;
  uint32_t* families = nullptr;
  ChainCopy* copies = nullptr;

  [[nodiscard]] Copies listed_copies() const { return {copies, copy_counts, replicas, population}; }

  template <class ThreadTeam>
  ORBITMC_INLINE void run(size_t replica, ThreadTeam team) const {
    const auto first = static_cast<uint32_t>(replica * population);
    const StepGain gain = gains[*cursor];
    ReplicaState state = states[replica];
    state.ln_z += gain.shared;
    const Survey survey = add_gains(first, gain, team);
    double* const record = record_of(replica);
    double ln_z = 0;
    // Where hard constraints become absolute, the share of chains that break one is the variance.
    double gain_variance = static_cast<double>(survey.impossible) / population;
    const bool uneven = survey.impossible != 0 || is_uneven(first, survey, gain_variance, team);
    if (team.rank() == 0) record[kGainVariance] = gain_variance;
    const bool resamples = uneven || gain.is_last;
    uint32_t copy_count = 0;
    if (resamples || is_waypoint) {
      const bool extinct = survey.impossible == population;
      const int64_t total = round_weights(first, survey.logs.high, extinct, team);
      ln_z = state.ln_z + (extinct ? -extinction() : survey.logs.high) +
             same_log(static_cast<double>(total) / times(heaviest(), population));
      if (is_waypoint && scores.gains == nullptr)
        take_means(first, total, record + kWeighedMoments, team);
      if (resamples) {
        state.ln_z = ln_z;
        state.extinct |= extinct ? 1 : 0;
        copy_count = resample(first, total, uniform_real(state.random), team);
      }
    }
    if (team.rank() != 0) return;
    states[replica] = state;
    record[kLnZ] = ln_z;
    copy_counts[replica] = copy_count;
  }

 private:
  /// Of the chains whose weight is not 0, and the number of the others.
  struct Survey {
    Extent gains, logs;
    uint32_t impossible = 0;

    friend ORBITMC_INLINE Survey operator+(const Survey& a, const Survey& b) {
      return {a.gains + b.gains, a.logs + b.logs, a.impossible + b.impossible};
    }
  };

  /// An extinct replica's estimate of Z is 0. One that is smaller by this logarithm serves as well,
  /// since e^-40 is lost in the rounding of any sum. Halfway, guided particles may still weigh far
  /// more than Z, so they must lose more than any such gap.
  [[nodiscard]] ORBITMC_INLINE double extinction() const {
    return scores.gains == nullptr ? 40 : 1e9;
  }

  [[nodiscard]] ORBITMC_INLINE double gain_of(uint32_t chain, const StepGain& gain) const {
    if (scores.gains != nullptr) return scores.gains[chain];
    const int64_t* const energies = scores.energies;
    if (energies == nullptr) return times(gain.per_score, scores.read(scores.free_visits, chain));
    const int64_t broken = scores.scale.hard_offset - energies[size_t{2} * chain + 1];
    return times(gain.per_score, static_cast<double>(energies[size_t{2} * chain])) -
           (broken == 0 ? 0 : times(gain.per_broken, static_cast<double>(broken)));
  }

  template <class ThreadTeam>
  ORBITMC_INLINE Survey add_gains(uint32_t first, const StepGain& gain, ThreadTeam team) const {
    Survey survey;
    for (uint32_t chain = first + team.rank(); chain < first + population;
         chain += ThreadTeam::kSize) {
      const double own = scratch[chain] = gain_of(chain, gain);
      const double log = log_weights[chain] += own;
      if (log == -kInfinity) {
        ++survey.impossible;
      } else {
        survey.gains.add(own);
        survey.logs.add(log);
      }
    }
    return team.reduce(survey, Plus{});
  }

  template <class ThreadTeam>
  ORBITMC_INLINE bool is_uneven(uint32_t first, const Survey& survey, double& gain_variance,
                                ThreadTeam team) const {
    const double gain_stretch = survey.gains.stretch_to(Spread::kLevels);
    const double log_stretch = survey.logs.stretch_to(Spread::kLevels);
    Spread of_gains;
    Spread of_logs;
    for (uint32_t chain = first + team.rank(); chain < first + population;
         chain += ThreadTeam::kSize) {
      of_gains.add(scratch[chain] - survey.gains.low, gain_stretch);
      of_logs.add(log_weights[chain] - survey.logs.low, log_stretch);
    }
    gain_variance = team.reduce(of_gains, Plus{}).variance(population, gain_stretch);
    return team.reduce(of_logs, Plus{}).variance(population, log_stretch) > kResamplingVariance;
  }

  /// Fills `weights`, and returns their sum.
  template <class ThreadTeam>
  ORBITMC_INLINE int64_t round_weights(uint32_t first, double largest, bool equal,
                                       ThreadTeam team) const {
    int64_t total = 0;
    for (uint32_t chain = first + team.rank(); chain < first + population;
         chain += ThreadTeam::kSize) {
      const double share = equal ? 1 : same_exp(log_weights[chain] - largest);
      total += weights[chain] = static_cast<int64_t>(times(share, heaviest()));
    }
    return team.reduce(total, Plus{});
  }

  /// Survivors keep their places, and the k-th surplus copy goes to the k-th vacant one. Returns
  /// the number of copies.
  template <class ThreadTeam>
  ORBITMC_INLINE uint32_t resample(uint32_t first, int64_t total, double uniform,
                                   ThreadTeam team) const {
    const double per_weight = population / static_cast<double>(total);
    const auto offspring_within = [&](int64_t weight) ORBITMC_INLINED {
      const auto count =
          static_cast<uint32_t>(times(static_cast<double>(weight), per_weight) + uniform);
      return weight == 0 ? 0 : weight == total || count > population ? population : count;
    };
    int64_t weight_so_far = 0;
    int64_t places_so_far = 0;  // surplus copies in the upper half, and vacancies in the lower
    for (uint32_t base = first; base < first + population; base += ThreadTeam::kSize) {
      const uint32_t chain = base + team.rank();
      const bool exists = chain < first + population;
      const int64_t weight = exists ? weights[chain] : 0;
      const int64_t before = team.scan(weight, weight_so_far);
      const uint32_t offspring =
          exists ? offspring_within(before + weight) - offspring_within(before) : 1;
      const int64_t places =
          team.scan(offspring == 0 ? 1 : int64_t{offspring - 1} << 32, places_so_far);
      if (offspring == 0) copies[first + static_cast<uint32_t>(places)].to = chain;
      for (uint32_t copy = 1; copy < offspring; ++copy)
        copies[first + (places >> 32) + copy - 1].from = chain;
      if (exists) log_weights[chain] = 0;
    }
    team.sync();
    const auto count = static_cast<uint32_t>(places_so_far);
    for (uint32_t place = team.rank(); place < count; place += ThreadTeam::kSize) {
      const ChainCopy copy = copies[first + place];
      families[copy.to] = families[copy.from];
      int64_t* const energies = scores.energies;
      for (size_t part = 0; energies != nullptr && part < 2; ++part)
        energies[size_t{2} * copy.to + part] = energies[size_t{2} * copy.from + part];
    }
    return count;
  }
};

}  // namespace orbitmc::kernels
