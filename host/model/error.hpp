// Bad input is reported by one exception, whose message names the place and the cause.
#pragma once

#include <fmt/format.h>

#include <stdexcept>
#include <string>
#include <string_view>
#include <vector>

namespace orbitmc {

/// A fault in what the user gave or asked for. The message is one line, and says what to do.
struct InputError : std::runtime_error {
  using std::runtime_error::runtime_error;
};

template <class... Args>
[[noreturn]] void reject(fmt::format_string<Args...> format, Args&&... args) {
  throw InputError(fmt::format(format, std::forward<Args>(args)...));
}

/// Puts a space for each control character, by which a label could drive a terminal, and for each
/// byte that is not UTF-8.
std::string printable(std::string_view text);

/// Quotes and shortens users' text for a message, and drops its control characters.
std::string excerpt(std::string_view text);

/// Adds those of `more` that are not there yet. A resumed run may notice the same thing again.
void add_distinct(std::vector<std::string>& lines, const std::vector<std::string>& more);

/// Writes "1 vertex" or "1,024 vertices". Without `plural`, it adds an s.
std::string counted(uint64_t count, std::string_view singular, std::string_view plural = {});

/// Writes a size such as "1.5 GB".
std::string byte_size(double bytes);

}  // namespace orbitmc
