// A program with CUDA work of its own, as one that uses PyTorch has, which also calls the library.
// It fails if either spoils the other's work.
#include <orbitmc/orbitmc.hpp>

#include <cstdio>
#include <future>

namespace api = orbitmc::api;

int main(int argc, char** argv) {
  const std::string mode = argc == 2 ? argv[1] : "";
  if (mode == "remarks") {
    const api::Result result = api::run("sample", api::Model::named("grid:3"),
                                        {{"steps", 1e12}, {"thin", 1e11}, {"max-seconds", 4}});
    for (const std::string& remark : result.remarks()) std::puts(remark.c_str());
    return 0;
  }
  if (mode == "selects") {
    cudaSetDevice(1);
    api::run("logz", api::Model::named("grid:3"), {{"steps", 5}, {"backend", "cuda"}});
    int device = 0;
    cudaGetDevice(&device);
    std::printf("%d\n", device);
    return 0;
  }
  cudaStream_t stream = nullptr;
  cudaStreamCreateWithFlags(&stream, cudaStreamNonBlocking);
  if (mode == "captures") cudaStreamBeginCapture(stream, cudaStreamCaptureModeGlobal);
  auto run = std::async(std::launch::async, [] {
    api::run("logz", api::Model::named("grid:4"),
             {{"chains", 512}, {"steps", 200}, {"backend", "cuda"}});
  });
  cudaError_t status = cudaSuccess;
  while (mode == "waits" && status == cudaSuccess &&
         run.wait_for(std::chrono::microseconds(1)) != std::future_status::ready)
    status = cudaDeviceSynchronize();
  run.get();
  cudaGraph_t graph = nullptr;
  if (mode == "captures") status = cudaStreamEndCapture(stream, &graph);
  std::puts(cudaGetErrorName(status));
  return status != cudaSuccess;
}
