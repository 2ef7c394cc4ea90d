cmake_minimum_required(VERSION 3.25)
project(orbitmc VERSION 0.3.0 LANGUAGES CXX DESCRIPTION "Many-chain MCMC that exploits symmetry")

option(ORBITMC_CUDA "Build the CUDA back end where nvcc is found" ON)
option(ORBITMC_MPI "Build the MPI module where MPI is found" ON)
option(ORBITMC_PYTHON "Build the Python package; needs nanobind" OFF)
option(ORBITMC_INSTALL "Build what is installed: the shared library, and a program for it" ON)
option(ORBITMC_TESTS "Build the tests where GoogleTest and pytest are found" ON)
option(ORBITMC_BENCHMARKS "Build the two small programs that ./dev bench uses" ON)
option(ORBITMC_SANITIZE "Build with the address and undefined-behaviour sanitizers" OFF)
option(ORBITMC_FUZZ "Build the libFuzzer targets; needs Clang" OFF)
option(ORBITMC_UNITY "Compile each folder as one unit: faster from scratch, slower per edit" ON)
option(ORBITMC_CCACHE "Compile through ccache where it is found" ON)
option(ORBITMC_WERROR "Treat compiler warnings as errors" OFF)
get_filename_component(corpus ${PROJECT_SOURCE_DIR}/../shared/corpus ABSOLUTE)
set(ORBITMC_CORPUS ${corpus} CACHE PATH "Public models with known answers")

include(GNUInstallDirs)
include(cmake/Compiler.cmake)
include(cmake/Dependencies.cmake)
include(cmake/Cuda.cmake)

# Adds the C++ sources of each folder to the target. Folders joined by + are compiled as one unit.
function(orbitmc_add_folders target)
  set_target_properties(${target} PROPERTIES UNITY_BUILD ${ORBITMC_UNITY} UNITY_BUILD_MODE GROUP)
  foreach(unit ${ARGN})
    string(REPLACE "+" "/*.cpp;" patterns ${unit}/*.cpp)
    file(GLOB sources CONFIGURE_DEPENDS ${patterns})
    string(REGEX MATCH "^[^+]*" first_folder ${unit})
    string(MAKE_C_IDENTIFIER ${first_folder} group)
    target_sources(${target} PRIVATE ${sources})
    set_source_files_properties(${sources} PROPERTIES UNITY_GROUP ${group})
  endforeach()
endfunction()

file(RELATIVE_PATH modules_from_program
  ${CMAKE_INSTALL_FULL_BINDIR} ${CMAKE_INSTALL_FULL_LIBDIR}/orbitmc)

# The one library. Nothing in its upper layers is hot, and they are slow to optimise.
add_library(orbitmc_upper OBJECT)
orbitmc_add_folders(orbitmc_upper host/report+host/api host/options+host/commands host/cli)
target_compile_options(orbitmc_upper PRIVATE ${orbitmc_cold_options})
target_compile_definitions(orbitmc_upper PRIVATE
  ORBITMC_VERSION="${PROJECT_VERSION}" ORBITMC_MODULES_FROM_PROGRAM="${modules_from_program}")

add_library(orbitmc_library STATIC $<TARGET_OBJECTS:orbitmc_upper>)
include(kernels/Sources.cmake)
orbitmc_add_folders(orbitmc_library symmetry host/notices+host/model host/model/simplify
  host/formats+host/formats/common+host/formats/graphs host/formats/factors+host/formats/mln
  host/checkpoint+host/checkpoint/migration+host/runtime+host/samplers+host/target
  host/chains+host/chains/*+host/recorders host/statistics+host/policy+host/run
  host/methods/exact+host/methods/orbits host/methods/annealing+host/methods/tallying+host/methods/guided
  host/methods/integration+host/methods/optimum+host/methods/observables+host/methods/perfect+host/methods/autocorrelation
  host/answers/common+host/answers/estimators+host/answers/checked+host/answers/joints
  host/answers/sampling+host/answers/convergence+host/answers/throughput host/answers/mixing)
# nauty's macros must not reach other files.
set_source_files_properties(symmetry/nauty_search.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
target_include_directories(orbitmc_library SYSTEM PRIVATE
  ${NAUTY_HEADERS} ${NAUTY_CONFIGURED_HEADERS} ${CADICAL_HEADERS})
target_compile_definitions(orbitmc_library PUBLIC EIGEN_DONT_PARALLELIZE) # for the same sums
target_link_libraries(orbitmc_library PRIVATE ${NAUTY_LIBRARY} TBB::tbb ZLIB::ZLIB
  LibLZMA::LibLZMA pugixml::pugixml PkgConfig::UTF8PROC Boost::headers Eigen3::Eigen ${CADICAL_LIBRARY} ${CMAKE_DL_LIBS}
  $<$<BOOL:${ICONV_LIBRARY}>:${ICONV_LIBRARY}>)
foreach(target orbitmc_upper orbitmc_library)
  target_include_directories(${target} PUBLIC . host/api/include)
  target_link_libraries(${target} PUBLIC fmt::fmt nlohmann_json::nlohmann_json PkgConfig::GMP)
endforeach()
target_link_libraries(orbitmc_upper PRIVATE CLI11::CLI11)

add_executable(orbitmc host/cli/entry/main.cpp)
target_link_libraries(orbitmc PRIVATE orbitmc_library)

add_executable(orbitmc_reference)
orbitmc_add_folders(orbitmc_reference host/reference)
target_compile_options(orbitmc_reference PRIVATE -O0)
target_link_libraries(orbitmc_reference PRIVATE orbitmc_library)
if(SKBUILD)
  set_target_properties(orbitmc_reference PROPERTIES EXCLUDE_FROM_ALL ON)
endif()

if(ORBITMC_MPI)
  set(MPI_CXX_SKIP_MPICXX ON)
  find_package(MPI QUIET COMPONENTS CXX)
endif()
if(MPI_FOUND)
  add_library(orbitmc_mpi MODULE host/cli/entry/mpi_world.cpp)
  set_target_properties(orbitmc_mpi PROPERTIES PREFIX "")
  target_include_directories(orbitmc_mpi PRIVATE .)
  target_link_libraries(orbitmc_mpi PRIVATE MPI::MPI_CXX)
  add_dependencies(orbitmc orbitmc_mpi)
endif()

if(ORBITMC_INSTALL)
  include(cmake/Install.cmake)
endif()
if(ORBITMC_PYTHON)
  add_subdirectory(host/python)
endif()
if(ORBITMC_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
if(ORBITMC_BENCHMARKS)
  add_subdirectory(bench)
endif()
if(ORBITMC_FUZZ)
  add_subdirectory(tests/fuzz)
endif()
