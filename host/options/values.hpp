// Reads the values of options. Each error names the option, what it got and what it takes.
#pragma once

#include <cstdint>
#include <string>
#include <vector>

namespace orbitmc {

/// The text may also be written as 1e6 or 1_000_000.
uint64_t whole_number(const std::string& option, const std::string& text, uint64_t least,
                      uint64_t most);
/// The number must be finite and above 0.
double positive_number(const std::string& option, const std::string& text);
/// The items of A,B,C, or if it `takes_range` also of FROM:TO:COUNT.
std::vector<std::string> list_items(const std::string& option, const std::string& text,
                                    bool takes_range);
double finite_number(const std::string& option, const std::string& text);

/// A number of bytes, with an optional K, M, G or T.
double byte_count(const std::string& option, const std::string& text);
/// What follows a flag's equals sign: true, yes, on or a number above 0, or their opposites.
bool truth(const std::string& option, const std::string& text);
/// The index of the choice.
size_t one_of(const std::string& option, const std::string& text,
              const std::vector<std::string>& choices);

/// Returns " (did you mean X?)" for a candidate that is a slip or two away, or nothing.
std::string suggestion(const std::string& word, const std::vector<std::string>& candidates);

}  // namespace orbitmc
