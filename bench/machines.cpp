#include "bench/machines.hpp"

#include "host/model/error.hpp"

namespace orbitmc::bench {
namespace {

/// A simulator's speed is no GPU's.
bool can_time(const Machine& machine) {
  try {
    Monitor monitor;
    return Runtime(machine.options, monitor).device().description().find("simulation") ==
           std::string::npos;
  } catch (const InputError&) {
    return false;
  }
}

}  // namespace

const std::vector<Machine>& machines() {
  static const std::vector<Machine> present = [] {
    std::vector<Machine> all{{"avx512", {"cpu", "avx512", 1}},
                             {"avx2", {"cpu", "avx2", 1}},
                             {"reference", {"reference"}},
                             {"two-threads", {"cpu", "auto", 2}},
                             {"cuda", {"cuda"}}};
    std::erase_if(all, std::not_fn(can_time));
    return all;
  }();
  return present;
}

}  // namespace orbitmc::bench
