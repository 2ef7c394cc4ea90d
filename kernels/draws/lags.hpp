// Autocorrelations, summed where the chains lie. The chains are looked at after equal numbers of
// steps, and so many looks make a segment. At its end, each column of chains adds up half the
// squared change of each observable over each lag. That is the variogram, which is the variance
// less the autocovariance, and needs no mean.
#pragma once

#include "kernels/core/cursor.hpp"
#include "kernels/core/doubles.hpp"
#include "kernels/core/plain_jobs.hpp"

namespace orbitmc::kernels {

inline constexpr uint32_t kSegmentLooks = 16, kLagCount = 8;

/// The lags, in looks, are 1, 2, 3, 4, 6, 8, 12 and 16.
ORBITMC_INLINE uint32_t lag_at(uint32_t index) {
  return index < 3 ? index + 1 : (index % 2 == 1 ? 4 : 6) << (index - 3) / 2;
}

/// The series of numbers are the invariant, and then the value and the magnitude of each probe.
/// After those comes the mean over the sites, whose variogram is the distance between two states.
inline constexpr uint32_t kInvariantSeries = 0;
constexpr uint32_t numbers_for(size_t probes) { return static_cast<uint32_t>(1 + 2 * probes); }

/// A series has a sum for each lag, and then these two. Those of a number are its mean and its mean
/// square. Those of the sites are two distances between independent chains: the one that the lags
/// have, and the plain one.
inline constexpr uint32_t kFirstMoment = kLagCount, kSecondMoment = kLagCount + 1,
                          kSeriesSums = kLagCount + 2;

/// The points of one orbit that lie in one word of a state, and have one value there.
struct OrbitPiece {
  uint64_t mask;    ///< It has the lowest bit of each of their variables.
  uint64_t values;  ///< Each variable of this word has that value.
  uint32_t word;
  uint32_t orbit_size;  ///< This is 0 unless the piece is its orbit's last.
};

struct Looks {
  /// A whole state is kept at every fourth look, as an origin for the distances of later ones.
  static constexpr uint32_t kOriginGap = 4, kOrigins = kSegmentLooks / kOriginGap;

  PackedStates now;
  uint64_t* origins = nullptr;      ///< These are [origin][chain][word].
  const uint32_t* taken = nullptr;  ///< This counts the looks before this one.
  /// These are [reading][chain]: the numbers of each look, and then the segment's sums of sites.
  double* readings = nullptr;
  uint32_t numbers = 1;

  static constexpr size_t readings_for(size_t numbers) {
    return (kSegmentLooks + 1) * numbers + kSeriesSums;
  }
  [[nodiscard]] ORBITMC_INLINE uint32_t column_sums() const { return (numbers + 1) * kSeriesSums; }

  /// The last look of a segment is also the first of the next.
  [[nodiscard]] ORBITMC_INLINE uint32_t place() const {
    return *taken == 0 ? 0 : (*taken - 1) % kSegmentLooks + 1;
  }
  [[nodiscard]] ORBITMC_INLINE double& at(size_t look, size_t series, size_t chain) const {
    return readings[(look * numbers + series) * now.chains + chain];
  }
  [[nodiscard]] ORBITMC_INLINE double& of_sites(size_t which, size_t chain) const {
    return at(kSegmentLooks + 1, which, chain);
  }
  [[nodiscard]] ORBITMC_INLINE uint64_t* origin(uint32_t look, size_t chain) const {
    return origins + look / kOriginGap % kOrigins * now.draw_words() + chain * now.words_each;
  }
};

/// Takes the readings of each chain. The chains must fill whole columns.
struct LookJob {
  Looks looks;
  const int64_t* energies = nullptr;  ///< This is null for a graph, whose invariant is its size.
  const double* probes = nullptr;     ///< These are [probe][chain].
  uint64_t lowest_bits = 0;           ///< This has the lowest bit of each variable of a word.
  /// With these, the distance is that between the averages of two states over the group.
  const OrbitPiece* pieces = nullptr;
  uint32_t piece_count = 0;
  double point_share = 1;  ///< This is a half where a change of one variable moves two points.

  [[nodiscard]] ORBITMC_INLINE Turns items() const {
    return {looks.now.chains, size_t{looks.now.words_each} + piece_count};
  }
  ORBITMC_INLINE void run(size_t chain) const {
    const uint32_t look = looks.place();
    const uint64_t* const state = looks.now.of(chain);
    looks.at(look, kInvariantSeries, chain) =
        energies != nullptr ? static_cast<double>(energies[2 * chain]) : differing(state, nullptr);
    for (uint32_t series = 1; series < looks.numbers; ++series) {
      const double value = probes[size_t{(series - 1) / 2} * looks.now.chains + chain];
      looks.at(look, series, chain) = series % 2 == 1 ? value : __builtin_fabs(value);
    }
    for (uint32_t index = 0; index < kLagCount; ++index) {
      const uint32_t lag = lag_at(index);
      if (lag <= look && (look - lag) % Looks::kOriginGap == 0)
        looks.of_sites(index, chain) += distance(state, looks.origin(look - lag, chain));
    }
    if (look % Looks::kOriginGap != 0 || look == 0) return;
    // Whatever order of sites two stationary chains share, their states are independent.
    const uint64_t* const other = looks.now.of(chain ^ look / Looks::kOriginGap);
    looks.of_sites(kFirstMoment, chain) += distance(state, other);
    looks.of_sites(kSecondMoment, chain) += differing(state, other);
  }

 private:
  [[nodiscard]] ORBITMC_INLINE uint64_t unlike(uint64_t a, uint64_t b) const {
    uint64_t found = a ^ b;
    for (uint32_t shift = 1; shift < looks.now.bits; shift *= 2) found |= found >> shift;
    return found;
  }
  /// The variables in which two states differ. Null stands for the state of zeros.
  [[nodiscard]] ORBITMC_INLINE double differing(const uint64_t* a, const uint64_t* b) const {
    uint32_t count = 0;
    for (uint32_t word = 0; word < looks.now.words_each; ++word)
      count += member_count(unlike(a[word], b == nullptr ? 0 : b[word]) & lowest_bits);
    return count;
  }
  [[nodiscard]] ORBITMC_INLINE double distance(const uint64_t* a, const uint64_t* b) const {
    if (pieces == nullptr) return differing(a, b);
    double sum = 0;
    int64_t excess = 0;
    for (const OrbitPiece* piece = pieces; piece != pieces + piece_count; ++piece) {
      excess += int64_t{member_count(unlike(a[piece->word], piece->values) & piece->mask)} -
                member_count(unlike(b[piece->word], piece->values) & piece->mask);
      if (piece->orbit_size == 0) continue;
      sum += static_cast<double>(excess * excess) / piece->orbit_size;
      excess = 0;
    }
    return times(sum, point_share);
  }
};

/// At the end of a segment, adds its readings to the sums. A turn takes one sum of one column.
struct SegmentJob {
  static constexpr uint32_t kChains = 32;

  Looks looks;
  double* sums = nullptr;  ///< These are [column][series][sum].

  [[nodiscard]] ORBITMC_INLINE Turns items() const {
    return {size_t{looks.now.chains} / kChains * looks.column_sums(), kChains};
  }
  ORBITMC_INLINE void run(size_t index) const {
    if (looks.place() != kSegmentLooks) return;
    const auto place = static_cast<uint32_t>(index / kSeriesSums);
    const uint32_t series = place % (looks.numbers + 1);
    const uint32_t first = place / (looks.numbers + 1) * kChains;
    const uint32_t which = index % kSeriesSums;
    const uint32_t lag = which < kLagCount ? lag_at(which) : 0;
    sums[index] += series == looks.numbers ? of_sites(which, lag, first)
                                           : of_numbers(series, which, lag, first);
  }

 private:
  [[nodiscard]] ORBITMC_INLINE double of_sites(uint32_t which, uint32_t lag, uint32_t first) const {
    const uint32_t kept = (kSegmentLooks - (lag == 0 ? 1 : lag)) / Looks::kOriginGap + 1;
    const double* const readings = &looks.of_sites(which, first);
    double sum = 0;
    for (uint32_t chain = 0; chain < kChains; ++chain) sum += readings[chain];
    return sum / kept;
  }
  [[nodiscard]] ORBITMC_INLINE double of_numbers(uint32_t series, uint32_t which, uint32_t lag,
                                                 uint32_t first) const {
    const uint32_t origins = kSegmentLooks + 1 - lag;
    double sum = 0;
    for (uint32_t origin = 0; origin < origins; ++origin) {
      const double* const before = &looks.at(origin, series, first);
      const double* const after = &looks.at(origin + lag, series, first);
      for (uint32_t chain = 0; chain < kChains; ++chain) {
        const double value = before[chain];
        const double change = after[chain] - value;
        sum += lag != 0                ? times(0.5, times(change, change))
               : which == kFirstMoment ? value
                                       : times(value, value);
      }
    }
    return sum / origins;
  }
};

/// Keeps the origins. At the first look, and at the end of a segment, it begins the next.
struct OriginJob {
  Looks looks;

  [[nodiscard]] ORBITMC_INLINE Turns items() const { return {looks.now.chains}; }
  ORBITMC_INLINE void run(size_t chain) const {
    const uint32_t look = looks.place();
    if (look % Looks::kOriginGap != 0) return;
    for (uint32_t word = 0; word < looks.now.words_each; ++word)
      looks.origin(look, chain)[word] = looks.now.of(chain)[word];
    if (look % kSegmentLooks != 0) return;
    for (uint32_t which = 0; which < kSeriesSums; ++which) looks.of_sites(which, chain) = 0;
    for (uint32_t series = 0; series < looks.numbers; ++series)
      looks.at(0, series, chain) = looks.at(look, series, chain);
  }
};

}  // namespace orbitmc::kernels
