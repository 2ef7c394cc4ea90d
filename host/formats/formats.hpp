// The one table of formats: how each is told from a file's content, and what reads it.
#pragma once

#include "host/formats/clues.hpp"
#include "host/formats/factors/couplings.hpp"

namespace orbitmc {

struct Format {
  std::string_view name;
  /// A file that says what it is outranks one that only has the right shape.
  bool (*is_declared)(const Clues&) = nullptr;
  bool (*has_shape)(const Clues&) = nullptr;
  /// A format has one of these two readers. Pairs are edges, or else couplings.
  GraphFile (*read_pairs)(const Source&, const ModelOptions&) = nullptr;
  Model (*read_model)(const Source&, const ModelOptions&) = nullptr;
  /// Without this, pairs are couplings only under --vartype.
  std::optional<CouplingConvention> couplings = {};
};

/// These are the values of `ModelOptions::format`.
std::vector<std::string> format_names();

/// Gives the format that the options name, or else the first that fits the content. Throws
/// InputError for one that is not read.
const Format& format_of(const Source& source, const ModelOptions& options);

}  // namespace orbitmc
