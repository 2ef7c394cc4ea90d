target_sources(orbitmc_library PRIVATE
  kernels/core/streams.cpp
  kernels/cpu/cpu_device.cpp
  kernels/cpu/dense_histogram.cpp
  kernels/histogram/host_histogram.cpp
  kernels/util/parallel.cpp
  kernels/cpu/portable.cpp
  kernels/cpu/reference_device.cpp
  kernels/device/device.cpp)

if(ORBITMC_X86)
  target_sources(orbitmc_library PRIVATE kernels/cpu/avx2.cpp kernels/cpu/avx512.cpp)
  # The vectors here are explicit. Vectorising the short loops over neighbours only slows them.
  set_source_files_properties(kernels/cpu/avx2.cpp PROPERTIES COMPILE_OPTIONS
    "-mavx2;-mbmi;-mbmi2;-fno-tree-vectorize")
  # GCC 12 warns about the deliberately undefined vectors in its own AVX-512 header.
  set_source_files_properties(kernels/cpu/avx512.cpp PROPERTIES COMPILE_OPTIONS
    "-mavx512f;-mavx512bw;-mavx512dq;-mavx512vl;-mbmi;-mbmi2;-fno-tree-vectorize;-Wno-uninitialized")
endif()

if(ORBITMC_HAS_CUDA)
  target_sources(orbitmc_library PRIVATE
    kernels/cuda/histogram_kernels.cu
    kernels/cuda/plain_kernels.cu
    kernels/cuda/cluster_kernels.cu
    kernels/cuda/column_kernels.cu
    kernels/cuda/cuda_device.cu
    kernels/cuda/factor_kernels.cu
    kernels/cuda/rule_kernels.cu
    kernels/cuda/slice_kernels.cu
    kernels/cuda/word_kernels.cu)
else()
  target_sources(orbitmc_library PRIVATE kernels/cuda/absent.cpp)
  set_source_files_properties(kernels/cuda/absent.cpp PROPERTIES
    COMPILE_DEFINITIONS "ORBITMC_WHY_NO_CUDA=\"${ORBITMC_WHY_NO_CUDA}\"")
endif()
