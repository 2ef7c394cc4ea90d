// The kernel that runs every column job.
#include "kernels/cuda/launches.cuh"

namespace orbitmc::kernels {
namespace {

/// Adjacent threads take adjacent columns, and so many read a whole sector of a row.
constexpr uint32_t kBlockColumns = kBlockThreads / kColumnParts;

struct ColumnTeam {
  static constexpr uint32_t kSize = kColumnParts;

  static __device__ uint32_t rank() { return threadIdx.y; }
  static __device__ void sync() { __syncthreads(); }
};

template <class T>
__global__ void __launch_bounds__(kBlockThreads, 4) column_job_step_kernel(const T job) {
  job.template run<ScalarLanes>(blockIdx.x * kBlockColumns + threadIdx.x, ColumnTeam{});
}

}  // namespace

void launch_columns(const Job& job, LaunchShape shape) {
  std::visit(
      [shape]<class T>(const T& chosen) {
        if constexpr (kRunsByColumns<T>) {
          shape.start(column_job_step_kernel<T>,
                      chosen.column_tiles().count * (kRowWords / kBlockColumns),
                      dim3(kBlockColumns, kColumnParts), 0, chosen);
        }
      },
      job);
}

}  // namespace orbitmc::kernels
