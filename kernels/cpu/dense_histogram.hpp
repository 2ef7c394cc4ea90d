#pragma once

#include <memory>

#include "kernels/histogram.hpp"

namespace orbitmc::kernels {

/// A histogram of a small graph's independent sets as a plain array, several times quicker than a
/// hash table. Null if that would not fit a processor's cache, or `max_bytes`.
std::unique_ptr<Histogram> make_dense_histogram(std::span<const uint64_t> neighbours,
                                                unsigned threads, size_t max_bytes);

}  // namespace orbitmc::kernels
