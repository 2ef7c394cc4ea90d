// Ising models and QUBOs are pairs with a value on each. Their files seldom say whether the
// variables are spins or bits, whether a pair counts twice, or which way the objective points, so
// a format's convention and the user's options settle that here, once for all readers.
#pragma once

#include "host/formats/graphs/graph_readers.hpp"

namespace orbitmc {

struct CouplingConvention {
  Vartype vartype = Vartype::kAuto;
  bool is_triangle = false;  ///< An entry off the diagonal stands for two of a symmetric matrix.
  bool is_maximised = false;
};

/// This is what a file's comments say of its couplings.
struct CouplingHeading {
  Vartype vartype = Vartype::kAuto;
  std::optional<double> offset;
  std::optional<double> scale;  ///< It multiplies the terms and the offset.
  bool is_qs = false;           ///< The file is QOBLIB's.
};
CouplingHeading read_coupling_heading(const Source& source);

/// Reads rows below their sizes, as Gset, Qubist, Biq Mac, MQLib, OR-Library and QOBLIB have them.
GraphFile read_sized_rows(const Source& source, const ModelOptions& options);
/// Whether the row has the shape of `SPINS COUPLINGS`, which a word may follow.
inline bool is_size_row(const RowReader& row) { return row.size() >= 2 && !row.is_number(2); }

GraphFile read_qbsolv(const Source& source, const ModelOptions& options);

Model make_coupling_model(const Source& source, GraphFile file,
                          const CouplingConvention& convention, const ModelOptions& options);

}  // namespace orbitmc
