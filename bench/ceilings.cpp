// Prints what one thread of an instruction set allows, in updates a second like the chains that it
// bounds: the rate of the random generator alone, and then that of memory alone.
#include <fmt/format.h>

#include "host/answers/throughput/throughput.hpp"
#include "kernels/device/jobs.hpp"

namespace orbitmc {
namespace {

double words_per_second(kernels::Device& device, uint32_t generators, uint32_t words) {
  constexpr int kRuns = 9;
  const kernels::Buffer<uint32_t> streams(device, size_t{4} * generators);
  Timing timing(
      [&](uint64_t passes) {
        for (uint64_t pass = 0; pass < passes; ++pass)
          device.run(
              kernels::IdleDrawJob{streams.data(), generators / (2 * kernels::kRowWords), words});
        return static_cast<double>(passes * generators * words);
      },
      0.1);
  Rates rates;
  for (int run = 0; run < kRuns; ++run) timing.run(rates);
  return rates.median();
}

}  // namespace
}  // namespace orbitmc

int main(int count, char** words) {
  orbitmc::Monitor monitor;
  const orbitmc::Runtime runtime({"cpu", count > 1 ? words[1] : "auto", 1}, monitor);
  // A generator is 128 bits, and a sweep must read and write one bit for each update.
  fmt::print("{} {}\n", orbitmc::words_per_second(runtime.device(), 8192, 1000),
             128 * orbitmc::words_per_second(runtime.device(), 16 << 20, 1));
}
