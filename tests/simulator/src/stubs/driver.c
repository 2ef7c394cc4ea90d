/* Stands in for libcuda.so.1. A program that loads it has bypassed the stand-in runtime; without
   this it would merely see "no driver", and its GPU tests might be skipped unnoticed. */
#include <stdio.h>
#include <stdlib.h>

__attribute__((constructor)) static void refuse(void) {
  fputs(
      "ptxrun: fatal: the program loads the CUDA driver, so it uses the static runtime or the "
      "driver API;\n"
      "  link it with -cudart shared (CMake: CMAKE_CUDA_RUNTIME_LIBRARY=Shared)\n",
      stderr);
  abort();
}
