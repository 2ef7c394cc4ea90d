# For a target that must run where there is no CUDA toolkit, and export nothing of its libraries.
function(orbitmc_stand_alone target)
  set_target_properties(${target} PROPERTIES CUDA_RUNTIME_LIBRARY Static BUILD_RPATH "")
  target_link_options(${target} PRIVATE -Wl,--exclude-libs,ALL)
endfunction()

# Sets ORBITMC_HAS_CUDA, and where it is true enables the language.
set(ORBITMC_HAS_CUDA OFF)
if(ORBITMC_CUDA)
  find_program(ORBITMC_NVCC NAMES $ENV{CUDACXX} nvcc PATHS /usr/local/cuda/bin)
endif()
if(ORBITMC_CUDA AND NOT CMAKE_CUDA_COMPILER AND ORBITMC_NVCC)
  execute_process(COMMAND ${ORBITMC_NVCC} --version OUTPUT_VARIABLE nvcc_version ERROR_QUIET)
  if(nvcc_version MATCHES "release ([0-9]+)" AND CMAKE_MATCH_1 GREATER_EQUAL 12)
    set(CMAKE_CUDA_COMPILER ${ORBITMC_NVCC})
  endif()
endif()
if(NOT ORBITMC_CUDA OR NOT CMAKE_CUDA_COMPILER)
  message(STATUS "orbitmc: building for the CPU alone (CUDA needs nvcc 12 or later)")
  return()
endif()

if(NOT DEFINED CMAKE_CUDA_ARCHITECTURES AND NOT DEFINED ENV{CUDAARCHS})
  # "native" fails without a GPU and leaves out the PTX, so ask the driver instead.
  execute_process(COMMAND nvidia-smi --query-gpu=compute_cap --format=csv,noheader
                  OUTPUT_VARIABLE capabilities RESULT_VARIABLE no_driver ERROR_QUIET)
  string(REGEX MATCHALL "[0-9]+\\.[0-9]" capabilities "${capabilities}")
  if(no_driver OR NOT capabilities)
    set(capabilities 7.5)
  endif()
  string(REPLACE "." "" capabilities "${capabilities}")
  list(REMOVE_DUPLICATES capabilities)
  set(CMAKE_CUDA_ARCHITECTURES ${capabilities} CACHE STRING "CUDA architectures")
endif()

enable_language(CUDA)
# CMake 3.25.1 does not know that nvcc has C++20.
set(CMAKE_CUDA20_STANDARD_COMPILE_OPTION -std=c++20)
set(CMAKE_CUDA20_EXTENSION_COMPILE_OPTION -std=c++20)
set(CMAKE_CUDA_STANDARD 20)
# A simulator can stand in for the shared runtime alone. What is installed has the static one.
set(CMAKE_CUDA_RUNTIME_LIBRARY Shared)
list(APPEND CMAKE_BUILD_RPATH ${CMAKE_CUDA_IMPLICIT_LINK_DIRECTORIES})
list(FILTER CMAKE_BUILD_RPATH EXCLUDE REGEX "stubs$")
set(ORBITMC_HAS_CUDA ON)
message(STATUS "orbitmc: building for CUDA architectures ${CMAKE_CUDA_ARCHITECTURES}")
