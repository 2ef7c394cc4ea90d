#include "host/cli/program.hpp"

int main(int count, char** words) { return orbitmc::cli::run_program({words + 1, words + count}); }
