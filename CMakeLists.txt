cmake_minimum_required(VERSION 3.25)
project(orbitmc VERSION 0.1.0 LANGUAGES CXX)

option(ORBITMC_CUDA "Build the CUDA back end where nvcc is found" ON)
option(ORBITMC_TESTS "Build the tests where GoogleTest and pytest are found" ON)
option(ORBITMC_BENCHMARKS "Build the benchmarks where Google Benchmark is found" ON)
option(ORBITMC_UNITY "Compile each folder as one unit: faster from scratch, slower per edit" ON)
option(ORBITMC_WERROR "Treat compiler warnings as errors" OFF)

if(NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()
set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})

# Fused multiply-adds would make the host's sums depend on the compiler's target.
add_compile_options("$<$<COMPILE_LANGUAGE:CXX>:-Wall;-Wextra;-Wshadow;-ffp-contract=off>")
# GCC 12 raises these falsely inside std::string.
add_compile_options("$<$<COMPILE_LANG_AND_ID:CXX,GNU>:-Wno-restrict;-Wno-maybe-uninitialized>")
if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64")
  set(ORBITMC_X86 ON)
  add_compile_options("$<$<COMPILE_LANGUAGE:CXX>:-mpopcnt>")
endif()
if(ORBITMC_WERROR)
  add_compile_options("$<$<COMPILE_LANGUAGE:CXX>:-Werror>"
                      "$<$<COMPILE_LANGUAGE:CUDA>:-Werror=all-warnings>")
endif()

include(cmake/Dependencies.cmake)
include(cmake/Cuda.cmake)

# Adds the C++ sources of each folder to the target.
function(orbitmc_add_folders target)
  set_target_properties(${target} PROPERTIES UNITY_BUILD ${ORBITMC_UNITY} UNITY_BUILD_MODE GROUP)
  foreach(folder ${ARGN})
    file(GLOB sources CONFIGURE_DEPENDS ${folder}/*.cpp)
    string(MAKE_C_IDENTIFIER ${folder} group)
    target_sources(${target} PRIVATE ${sources})
    set_source_files_properties(${sources} PROPERTIES UNITY_GROUP ${group})
  endforeach()
endfunction()

add_library(orbitmc_library STATIC)
set_target_properties(orbitmc_library PROPERTIES OUTPUT_NAME orbitmc)
target_include_directories(orbitmc_library PUBLIC ${PROJECT_SOURCE_DIR})
target_link_libraries(orbitmc_library
  PUBLIC fmt::fmt nlohmann_json::nlohmann_json PkgConfig::GMP
  PRIVATE PkgConfig::NAUTY OpenMP::OpenMP_CXX ZLIB::ZLIB pugixml::pugixml Boost::headers
          Eigen3::Eigen ${CADICAL_LIBRARY})
target_compile_definitions(orbitmc_library PRIVATE EIGEN_DONT_PARALLELIZE) # for the same sums
include(kernels/Sources.cmake)
orbitmc_add_folders(orbitmc_library
  symmetry host/model host/formats host/engine host/analysis host/analysis/exact
  host/analysis/mixing host/report)
# nauty's macros must not reach other files.
set_source_files_properties(symmetry/nauty_search.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)

add_executable(orbitmc)
orbitmc_add_folders(orbitmc host/cli)
target_link_libraries(orbitmc PRIVATE orbitmc_library CLI11::CLI11)
target_compile_definitions(orbitmc PRIVATE ORBITMC_VERSION="${PROJECT_VERSION}")
target_compile_options(orbitmc PRIVATE -O1) # nothing in it is hot, and CLI11 is slow to optimise

if(ORBITMC_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
if(ORBITMC_BENCHMARKS)
  add_subdirectory(bench)
endif()
