#include <cstdio>

#include "host/cli/commands.hpp"
#include "host/cli/terminal.hpp"
#include "host/model/error.hpp"
#include "host/report/table.hpp"

namespace {

int fail(const char* message, int status) {
  std::fprintf(stderr, "orbitmc: %s\n", orbitmc::printable(message).c_str());
  return status;
}

}  // namespace

int main(int count, char** words) {
  using namespace orbitmc;
  try {
    cli::handle_signals();
    if (const auto arguments = cli::parse_arguments(count, words)) cli::run_command(*arguments);
    return 0;
  } catch (const InputError& error) {
    return fail(error.what(), 2);
  } catch (const Interrupted& interruption) {
    return fail(interruption.what(), 130);
  } catch (const std::bad_alloc&) {
    return fail(
        "out of memory; use a smaller model or fewer --chains, or state the limit with --memory",
        1);
  } catch (const std::exception& error) {
    return fail(error.what(), 1);
  }
}
