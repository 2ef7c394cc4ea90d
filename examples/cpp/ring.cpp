// The independent sets of a ring of five: counted, estimated and drawn.
#include <iostream>
#include <orbitmc/orbitmc.hpp>

int main() try {
  namespace api = orbitmc::api;
  const auto ring =
      api::Model::graph({"a", "b", "c", "d", "e"}, {{0, 1}, {1, 2}, {2, 3}, {3, 4}, {4, 0}});
  std::cout << "sets " << api::run("exact", ring).string("/count") << '\n';

  const api::Result estimate = api::run("logz", ring, {{"lambda", 2.5}, {"seed", 1}});
  std::cout << "ln Z " << estimate.number("/ln_z") << " +- " << estimate.number("/std_error")
            << '\n';

  const api::Draws draws = api::run("sample", ring, {{"chains", 8}, {"seed", 1}}).draws;
  std::cout << "draw";
  for (size_t vertex = 0; vertex < draws.variables; ++vertex)
    std::cout << ' ' << draws(0, 0, vertex);
  std::cout << '\n';
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 1;
}
