if(NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()
set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)

set(CMAKE_CXX_SCAN_FOR_MODULES OFF)

find_program(ORBITMC_CCACHE_PROGRAM ccache)
foreach(language CXX CUDA)
  if(ORBITMC_CCACHE AND ORBITMC_CCACHE_PROGRAM AND NOT CMAKE_${language}_COMPILER_LAUNCHER)
    set(CMAKE_${language}_COMPILER_LAUNCHER ${ORBITMC_CCACHE_PROGRAM})
  endif()
endforeach()

# Fused multiply-adds would make sums depend on the compiler's target.
add_compile_options("$<$<COMPILE_LANGUAGE:CXX>:-Wall;-Wextra;-Wshadow;-Werror=switch;-ffp-contract=off>")
add_compile_options("$<$<COMPILE_LANGUAGE:CUDA>:--fmad=false>")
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

if(ORBITMC_TESTS)
  # The simulator then names source lines in its faults. The machine code stays the same.
  add_compile_options("$<$<COMPILE_LANGUAGE:CUDA>:-lineinfo>")
endif()

# For code that is not hot, and for the tests.
set(orbitmc_cold_options -O1)
if(ORBITMC_SANITIZE)
  set(orbitmc_cold_options -O0)
  add_compile_options(-Og -fsanitize=address,undefined -fno-sanitize-recover=all
                      -D_GLIBCXX_ASSERTIONS)
  add_link_options(-fsanitize=address,undefined)
endif()
if(ORBITMC_FUZZ)
  add_compile_options(-gline-tables-only -fsanitize=fuzzer-no-link)
endif()
