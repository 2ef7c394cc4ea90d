find_package(GTest QUIET)
find_program(ORBITMC_PYTEST NAMES pytest-3 pytest)
if(NOT GTest_FOUND OR NOT ORBITMC_PYTEST)
  message(STATUS "orbitmc: no tests, since libgtest-dev, libgmock-dev or python3-pytest is missing")
  return()
endif()

if(ORBITMC_HAS_CUDA)
  set(cuda_environment ORBITMC_NVCC=${CMAKE_CUDA_COMPILER} CUDACXX=${CMAKE_CUDA_COMPILER})
  add_executable(orbitmc_beside_cuda gpu/beside_cuda.cu)
  target_link_libraries(orbitmc_beside_cuda PRIVATE orbitmc_library)
endif()

add_executable(orbitmc_tests)
orbitmc_add_folders(orbitmc_tests
  support released kernels/*+symmetry
  host/notices+host/model+host/model/*+host/formats+host/report+host/options
  host/checkpoint+host/runtime+host/samplers+host/chains+host/chains/*
  host/statistics+host/policy+host/methods/*+host/answers/*)
target_compile_options(orbitmc_tests PRIVATE ${orbitmc_cold_options} -Wno-missing-field-initializers)
target_link_libraries(orbitmc_tests PRIVATE
  orbitmc_library GTest::gmock GTest::gtest_main Boost::headers Eigen3::Eigen ZLIB::ZLIB)

include(GoogleTest)
# The sanitizers leave out what is labelled heavy: long statistics on code that the rest reaches too.
set(heavy "Files.MoreThan*:*Calibration*:Guided.*:FactorExact.Threads*:*Match/auto_3:*PapersExperiment*:*EverySampler*:OrbitDraw.*:Logz.WarnsWhen*:Marginals.*:Sample.*:FactorChains.*:FactorAnnealing.*")
gtest_discover_tests(orbitmc_tests TEST_FILTER "-*Cuda*:${heavy}" DISCOVERY_MODE PRE_TEST
                     NO_PRETTY_VALUES PROPERTIES LABELS cpu)
gtest_discover_tests(orbitmc_tests TEST_FILTER "${heavy}" DISCOVERY_MODE PRE_TEST
                     NO_PRETTY_VALUES PROPERTIES LABELS cpu-heavy)

if(TARGET orbitmc_mpi)
  set(mpiexec ${MPIEXEC_EXECUTABLE})
endif()
set(environment
  ORBITMC=$<TARGET_FILE:orbitmc> ORBITMC_CORPUS=${ORBITMC_CORPUS}
  ${cuda_environment} ORBITMC_MPIEXEC=${mpiexec} PYTHONDONTWRITEBYTECODE=1
  PYTHONPATH=${PROJECT_BINARY_DIR}/python)
set(pytest ${ORBITMC_PYTEST} -q -rs -p no:cacheprovider)
set(skip_status 77)

function(orbitmc_test name label)
  add_test(NAME ${name} COMMAND ${ARGN} WORKING_DIRECTORY ${CMAKE_CURRENT_SOURCE_DIR})
  set_tests_properties(${name} PROPERTIES
    LABELS ${label} ENVIRONMENT "${environment}" SKIP_RETURN_CODE ${skip_status})
endfunction()

file(GLOB command_line_tests CONFIGURE_DEPENDS cli/test_*.py)
foreach(path ${command_line_tests})
  get_filename_component(name ${path} NAME_WE)
  if(name MATCHES "factor_formats|failures|untidy|networks")
    orbitmc_test(cli.${name} cli ${pytest} ${path})
  else()
    orbitmc_test(cli.${name} cli-heavy ${pytest} ${path})
  endif()
endforeach()

foreach(name checkpoint_version_1 checkpoint_version_2 draws_of_stated_runs evidence_checkpoint
    interface later_releases resuming)
  orbitmc_test(released.${name} released-heavy ${pytest} released/test_${name}.py)
endforeach()
orbitmc_test(zoo zoo-heavy ${pytest} zoo)
orbitmc_test(structure structure ${pytest} structure)
orbitmc_test(clone.outside_folders clone-heavy ${pytest} clone)

if(ORBITMC_INSTALL)
  orbitmc_test(package.install package ${pytest} package)
endif()
if(ORBITMC_PYTHON)
  orbitmc_test(python.package python ${Python_EXECUTABLE} -m pytest -q -p no:cacheprovider python)
endif()

set(on_gpu ${CMAKE_CURRENT_SOURCE_DIR}/gpu/on-gpu)
orbitmc_test(gpu.matches_reference gpu ${on_gpu} $<TARGET_FILE:orbitmc_tests> --gtest_filter=*Cuda*)
orbitmc_test(gpu.commands gpu ${on_gpu} ${pytest} gpu/test_commands.py)
orbitmc_test(gpu.instruction_counts gpu ${on_gpu} --simulator ${pytest} -s gpu/test_instruction_counts.py)
orbitmc_test(gpu.call_counts gpu ${on_gpu} --simulator ${pytest} -s gpu/test_call_counts.py)
orbitmc_test(gpu.devices gpu ${on_gpu} --simulator ${pytest} gpu/test_devices.py)
orbitmc_test(gpu.simulator gpu ${on_gpu} --simulator simulator/selftest/run)
orbitmc_test(gpu.compiler gpu ${on_gpu} --compiler ${pytest} gpu/test_registers.py gpu/test_architectures.py)
