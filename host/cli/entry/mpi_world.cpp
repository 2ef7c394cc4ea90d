// The module that the program loads when it is started as several ranks. A failed MPI call ends the
// job by MPI's own default.
#include <mpi.h>

#include <chrono>
#include <cstdint>
#include <stdexcept>
#include <thread>

#include "host/runtime/world.hpp"

namespace orbitmc {
namespace {

class MpiWorld final : public World {
 public:
  MpiWorld() {
    int provided = 0;
    MPI_Init_thread(nullptr, nullptr, MPI_THREAD_FUNNELED, &provided);
    MPI_Comm_rank(MPI_COMM_WORLD, &rank_);
    MPI_Comm_size(MPI_COMM_WORLD, &size_);
    MPI_Comm machine = MPI_COMM_NULL;
    MPI_Comm_split_type(MPI_COMM_WORLD, MPI_COMM_TYPE_SHARED, rank_, MPI_INFO_NULL, &machine);
    MPI_Allreduce(&rank_, &machine_, 1, MPI_INT, MPI_MIN, machine);
    MPI_Comm_size(machine, &local_size_);
    MPI_Comm_free(&machine);
    MPI_Comm_dup(MPI_COMM_WORLD, &endings_);
  }

  [[nodiscard]] unsigned rank() const override { return rank_; }
  [[nodiscard]] unsigned size() const override { return size_; }
  [[nodiscard]] unsigned machine() const override { return machine_; }
  [[nodiscard]] unsigned local_size() const override { return local_size_; }

  // In 8-byte words, since MPI counts in ints.
  std::string concatenate(std::string own) override {
    const uint64_t own_bytes = own.size();
    std::vector<uint64_t> bytes(size_);
    MPI_Allgather(&own_bytes, 1, MPI_UINT64_T, bytes.data(), 1, MPI_UINT64_T, MPI_COMM_WORLD);
    std::vector<int> counts;
    std::vector<int> offsets;
    uint64_t total = 0;
    for (const uint64_t size : bytes) {
      offsets.push_back(static_cast<int>(total));
      total += (size + 7) / 8;
      counts.push_back(static_cast<int>((size + 7) / 8));
    }
    if (total > INT32_MAX)
      throw std::runtime_error("the ranks would exchange over 17 GB at once; use fewer --chains");
    own.resize(size_t{8} * counts[rank_]);
    std::string all(8 * total, '\0');
    MPI_Allgatherv(own.data(), counts[rank_], MPI_UINT64_T, all.data(), counts.data(),
                   offsets.data(), MPI_UINT64_T, MPI_COMM_WORLD);
    size_t kept = 0;
    for (int rank = 0; rank < size_; kept += bytes[rank++])
      std::memmove(&all[kept], &all[size_t{8} * offsets[rank]], bytes[rank]);
    all.resize(kept);
    return all;
  }

  void maximise(std::span<double> values) override {
    MPI_Allreduce(MPI_IN_PLACE, values.data(), static_cast<int>(values.size()), MPI_DOUBLE, MPI_MAX,
                  MPI_COMM_WORLD);
  }

  // Bad input fails on every rank, and deserves one message. So a rank that fails waits a little
  // for the others, on a communicator that no unfinished call of theirs can be mistaken for.
  Ending finish(int status) override {
    constexpr int kInterrupted = 130;
    const int failure = status != 0 ? rank_ << 8 | status : INT32_MAX;
    int first = 0;
    MPI_Request request = MPI_REQUEST_NULL;
    MPI_Iallreduce(&failure, &first, 1, MPI_INT, MPI_MIN, endings_, &request);
    // After an interruption the first rank may still be saving.
    const auto patience = std::chrono::seconds(status == kInterrupted ? 60 : rank_ == 0 ? 2 : 3);
    const auto begun = std::chrono::steady_clock::now();
    for (int done = 0; MPI_Test(&request, &done, MPI_STATUS_IGNORE) == MPI_SUCCESS && done == 0;) {
      if (status != 0 && std::chrono::steady_clock::now() - begun > patience)
        return {status, true, true};
      std::this_thread::sleep_for(std::chrono::milliseconds(1));
    }
    return {first == INT32_MAX ? 0 : first & 0xFF, first == failure, false};
  }

  void leave(Ending ending) override {
    ending.alone ? MPI_Abort(MPI_COMM_WORLD, ending.status) : MPI_Finalize();
  }

 private:
  int rank_ = 0, size_ = 1, machine_ = 0, local_size_ = 1;
  MPI_Comm endings_ = MPI_COMM_NULL;
};

}  // namespace

extern "C" __attribute__((visibility("default"))) World* orbitmc_join_world() {
  return new MpiWorld;
}

}  // namespace orbitmc
