add_library(fuzz_readers OBJECT readers.cpp)
target_link_libraries(fuzz_readers PUBLIC orbitmc_library)

# Each is the same code, and reads what its own name says.
foreach(reader auto dimacs metis matrixmarket edgelist graph6 gml graphml cnf uai gset coo mln
               matrix adjlist lg bif xmlbif qubo qs net xdsl pajek orlib qubist
               db evidence start generators checkpoint)
  add_executable(fuzz-${reader})
  target_link_libraries(fuzz-${reader} PRIVATE fuzz_readers)
  target_link_options(fuzz-${reader} PRIVATE -fsanitize=fuzzer)
endforeach()
