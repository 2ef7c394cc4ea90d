// Runs the benchmarks interleaved, and reports the best of each beside the
// textbook loop of the same run. Google Benchmark's own flags override these defaults.
#include <fmt/format.h>

#include <map>

#include "bench/benchmarks.hpp"

namespace orbitmc::bench {
namespace {

class RatioReporter final : public benchmark::BenchmarkReporter {
 public:
  bool ReportContext(const Context& context) override {
    PrintBasicContext(&GetErrorStream(), context);
    return true;
  }

  void ReportRuns(const std::vector<Run>& runs) override {
    for (const Run& run : runs) {
      if (run.run_type != Run::RT_Iteration) continue;
      const auto updates = run.counters.find("updates");
      const bool is_rate = updates != run.counters.end();
      double& best = (is_rate ? rates_ : runs_per_second_)[run.run_name.function_name];
      best =
          std::max(best, is_rate ? updates->second.value
                                 : static_cast<double>(run.iterations) / run.real_accumulated_time);
    }
  }

  void Finalize() override {
    const double unit = rates_.contains(kTextbook) ? rates_[kTextbook] : NAN;
    fmt::print("{:<48} {:>12} {:>12}\n", "chains", "updates/s", "x textbook");
    for (const auto& [name, rate] : rates_)
      fmt::print("{:<48} {:>12.3g} {:>12.{}f}\n", name, rate, rate / unit,
                 rate < unit         ? 3
                 : rate < 100 * unit ? 1
                                     : 0);
    fmt::print("\n{:<48} {:>12} {:>18}\n", "commands, one thread", "seconds", "textbook updates");
    for (const auto& [name, rate] : runs_per_second_)
      fmt::print("{:<48} {:>12.3g} {:>18.2g}\n", name, 1 / rate, unit / rate);
  }

 private:
  std::map<std::string, double> rates_, runs_per_second_;
};

}  // namespace
}  // namespace orbitmc::bench

int main(int count, char** words) {
  std::vector<std::string> defaults{
      fmt::format("--benchmark_repetitions={}", orbitmc::bench::kRepetitions),
      "--benchmark_min_time=0.025", "--benchmark_enable_random_interleaving=true"};
  std::vector<char*> arguments{words[0]};
  for (std::string& flag : defaults) arguments.push_back(flag.data());
  arguments.insert(arguments.end(), words + 1, words + count);
  count = static_cast<int>(arguments.size());
  benchmark::Initialize(&count, arguments.data());
  if (benchmark::ReportUnrecognizedArguments(count, arguments.data())) return 2;
  orbitmc::bench::register_textbook();
  orbitmc::bench::register_ceilings();
  orbitmc::bench::register_chain_benchmarks();
  orbitmc::bench::register_command_benchmarks();
  orbitmc::bench::RatioReporter reporter;
  benchmark::RunSpecifiedBenchmarks(&reporter);
  benchmark::Shutdown();
}
