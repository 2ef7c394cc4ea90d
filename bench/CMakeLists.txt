add_executable(orbitmc_streams streams/main.cpp)
target_link_libraries(orbitmc_streams PRIVATE orbitmc_library)

find_package(benchmark QUIET)
if(NOT benchmark_FOUND)
  message(STATUS "orbitmc: no benchmarks, since libbenchmark-dev is missing")
  return()
endif()

add_executable(orbitmc_bench)
orbitmc_add_folders(orbitmc_bench .)
target_link_libraries(orbitmc_bench PRIVATE orbitmc_library benchmark::benchmark)
target_compile_definitions(orbitmc_bench PRIVATE ORBITMC_CORPUS="${ORBITMC_CORPUS}")
target_compile_options(orbitmc_bench PRIVATE -Wno-missing-field-initializers)
