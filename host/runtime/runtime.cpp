#include "host/runtime/runtime.hpp"

#include <algorithm>
#include <cmath>
#include <cstdlib>
#include <map>
#include <set>

#include "host/model/error.hpp"
#include "host/runtime/dealing.hpp"
#include "kernels/util/parallel.hpp"

namespace orbitmc {
namespace {

/// The rest is left for the allocator and for what no estimate counts.
constexpr double kUsableShare = 0.85;

/// Starting CUDA takes some tenths of a second. This is one thread's work in that time.
constexpr double kWorkOfStartingCuda = 4e9;
/// On a busy machine it takes over a second, which a shorter time limit could not spare.
constexpr double kSecondsToRepayCuda = 3;

kernels::Simd choose_simd(const std::string& name) {
  using kernels::Simd;
  const std::vector<Simd> supported = kernels::supported_simd();
  if (name == "auto") return supported.back();
  const std::map<std::string, Simd> by_name{
      {"avx512", Simd::kAvx512}, {"avx2", Simd::kAvx2}, {"portable", Simd::kPortable}};
  const auto found = by_name.find(name);
  if (found == by_name.end() ||
      std::count(supported.begin(), supported.end(), found->second) == 0) {
    reject("this processor does not have {}; use --simd auto", excerpt(name));
  }
  return found->second;
}

}  // namespace

unsigned usable_threads(double processors, unsigned sharing_quota) {
  // Sums of shares such as thirds fall just short of a whole number.
  constexpr double kRounding = 1e-6;
  const double quota = std::ceil(CgroupLimits::read().processors / sharing_quota);
  return kernels::requested_threads().value_or(
      static_cast<unsigned>(std::max(1.0, std::min(processors + kRounding, quota))));
}

Runtime::Runtime(const RuntimeOptions& options, Monitor& monitor)
    : monitor_(monitor),
      memory_cap_(options.memory_bytes > 0 ? options.memory_bytes : INFINITY),
      may_move_(monitor.world().largest(options.backend == "auto" ? 0 : 1) == 0),
      backend_(options.backend) {
  deal_threads(options.threads);
  const bool wants_gpus = backend_ == "cuda";
  if (monitor.world().largest(wants_gpus ? 1 : 0) != 0) open_gpus(wants_gpus);
  if (wants_gpus) {
    if (devices_.empty())
      reject("--backend cuda cannot run: {}; use --backend cpu", obstacle_.reason);
  } else if (backend_ == "cpu" || backend_ == "auto") {
    if (may_move_ && kernels::built_with_cuda())
      obstacle_ = {"the run is too short, or has too few chains, to gain from a GPU"};
    backend_ = "cpu";
    devices_.push_back(kernels::make_cpu_device(choose_simd(options.simd), threads_));
  } else if (backend_ == "reference") {
    devices_.push_back(kernels::make_reference_device());
    threads_ = 1;
  } else {
    reject("--backend is {}; choose from auto, cuda, cpu, reference", excerpt(backend_));
  }
  survey();
}

void Runtime::deal_threads(unsigned asked) {
  World& world = monitor_.world();
  std::vector<Sighting> sightings;
  for (const unsigned processor : kernels::own_processors())
    sightings.push_back({{world.machine(), processor}, world.rank()});
  const size_t own = sightings.size();
  sightings = world.concatenated(std::move(sightings));
  threads_ =
      asked != 0 ? asked : usable_threads(share_of(sightings, world.rank()), world.local_size());

  // Open MPI binds each rank to one core unless it is told otherwise, which few users expect.
  if (std::getenv("OMPI_COMM_WORLD_SIZE") == nullptr) return;
  std::set<kernels::DeviceIdentity> bound;
  for (const Sighting& seen : sightings) {
    if (seen.identity[0] == world.machine()) bound.insert(seen.identity);
  }
  if (const unsigned all = unbound_processors(); bound.size() < all) {
    binding_ = fmt::format(
        "mpirun bound this rank to {}, and its machine's ranks to {} of {}; mpirun --bind-to none "
        "lets them use all",
        counted(own, "processor"), bound.size(), all);
  }
}

void Runtime::open_gpus(bool wanted) {
  World& world = monitor_.world();
  std::vector<Sighting> sightings;
  if (wanted) {
    for (const kernels::DeviceIdentity& gpu : kernels::visible_cuda_devices(obstacle_))
      sightings.push_back({gpu, world.rank()});
  }
  unopened_ = dealt_to(world.concatenated(std::move(sightings)), world.rank());
  std::unique_ptr<kernels::Device> first = open_next_gpu();
  if (!first) return;
  if (!devices_.empty()) retired_ = std::move(devices_[0]);
  devices_.clear();
  devices_.push_back(std::move(first));
  backend_ = "cuda";
  // Ranks were started for their GPUs, so each takes all of its own at once.
  while (world.size() > 1 && !unopened_.empty()) {
    if (auto gpu = open_next_gpu()) devices_.push_back(std::move(gpu));
  }
  obstacle_ = {};
}

// A GPU that is too old for this build, or is taken, need not stop the others.
std::unique_ptr<kernels::Device> Runtime::open_next_gpu() {
  std::unique_ptr<kernels::Device> gpu;
  while (!gpu && !unopened_.empty()) {
    gpu = kernels::open_cuda_device(unopened_.front(), obstacle_);
    unopened_.erase(unopened_.begin());
  }
  return gpu;
}

bool Runtime::add_gpu() {
  if (unopened_.empty()) return false;
  std::unique_ptr<kernels::Device> gpu = open_next_gpu();
  obstacle_ = {};
  if (!gpu) return false;
  devices_.push_back(std::move(gpu));
  survey();
  return true;
}

std::vector<std::string> Runtime::remarks() const {
  std::vector<std::string> remarks;
  if (!obstacle_.reason.empty())
    remarks.push_back((obstacle_.is_failure ? "CUDA failed to start, so this ran on the CPU: "
                                            : "ran on the CPU: ") +
                      obstacle_.reason);
  if (!binding_.empty() && !on_gpus_) remarks.push_back(binding_);
  return remarks;
}

void Runtime::expect(double work) {
  expected_work_ += work;
  if (!may_move_ || expected_work_ < kWorkOfStartingCuda * static_cast<double>(all_threads_))
    return;
  if (work < INFINITY && monitor_.seconds_left() < kSecondsToRepayCuda) return;
  may_move_ = false;
  open_gpus(kernels::built_with_cuda());
  has_moved_ = true;
  survey();
}

void Runtime::survey() {
  struct Seat {
    kernels::DeviceIdentity identity;
    uint64_t rank, threads, is_gpu;
  };
  World& world = monitor_.world();
  std::vector<Seat> seats;
  for (const auto& device : devices_) {
    const uint32_t threads = device->full_threads();
    seats.push_back(
        {device->identity(), world.rank(), threads != 0 ? threads : threads_, threads != 0});
  }
  seats = world.concatenated(std::move(seats));
  all_devices_ = seats.size();
  devices_before_ = std::ranges::find(seats, world.rank(), &Seat::rank) - seats.begin();
  on_gpus_ = std::ranges::all_of(seats, &Seat::is_gpu);
  all_threads_ = 0;
  for (const Seat& seat : seats) all_threads_ += on_gpus_ || seat.is_gpu == 0 ? seat.threads : 1;
  double device_bytes = INFINITY;
  for (const auto& device : devices_) {
    const auto users =
        static_cast<double>(std::ranges::count(seats, device->identity(), &Seat::identity));
    device_bytes = std::min(device_bytes, static_cast<double>(device->free_bytes()) / users);
  }
  // Every rank must come to the same batches, so all go by the least that any has.
  const auto least = [&](double bytes) {
    return -world.largest(-std::min(memory_cap_, kUsableShare * bytes));
  };
  budget_ = {least(free_host_bytes() / world.local_size()), least(device_bytes)};
  if (!on_gpus_) budget_.host = std::min(budget_.host, budget_.device);
}

size_t Runtime::kept_words() const {
  // 64 MB are tens of draws of a full GPU. A processor's 2 MB stay in its cache.
  const double ample = on_gpus_ ? 0x1p23 : 0x1p18;
  constexpr double kShareOfMemory = 1.0 / 32;
  return static_cast<size_t>(
      std::min(ample, kShareOfMemory * std::min(budget_.host, budget_.device) / sizeof(uint64_t)));
}

std::string Runtime::description() const {
  const unsigned ranks = monitor_.world().size();
  return (ranks > 1 ? fmt::format("{} ranks of ", ranks) : "") +
         (devices_.size() > 1 ? fmt::format("{} × ", devices_.size()) : "") +
         device().description();
}

Footprint Runtime::placed(Footprint footprint) const {
  return on_gpus_ ? footprint : Footprint{footprint.host + footprint.device, 0};
}

double Runtime::capacity(Footprint fixed, Footprint each) const {
  fixed = placed(fixed);
  each = placed(each);
  if (fixed.host > budget_.host || fixed.device > budget_.device) return 0;
  return std::floor(
      std::min(each.host > 0 ? (budget_.host - fixed.host) / each.host : INFINITY,
               each.device > 0 ? (budget_.device - fixed.device) / each.device : INFINITY));
}

void Runtime::require(Footprint needed, std::string_view what, std::string_view advice) const {
  needed = placed(needed);
  const bool host_is_short = needed.host > budget_.host;
  if (!host_is_short && needed.device <= budget_.device) return;
  const std::string shortage =
      fmt::format("{} would need {} of {}, and {} is available", what,
                  byte_size(host_is_short ? needed.host : needed.device),
                  host_is_short ? "memory" : "device memory",
                  byte_size(host_is_short ? budget_.host : budget_.device));
  if (!host_is_short) leave_gpus(shortage);
  reject("{}; {}", shortage, advice);
}

void Runtime::leave_gpus(const std::string& shortage) const {
  if (has_moved_ && on_gpus_) throw GpuTooSmall(shortage);
}

}  // namespace orbitmc
