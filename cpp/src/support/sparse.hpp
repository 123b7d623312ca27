#pragma once

// Eigen's sparse expressions are slow to compile, and some take time in the dimension.

#include <utility>
#include <vector>

#include "cio/types.hpp"

namespace cio::detail {

/// Positions and values, in any order. Those of one position add up.
using Entries = std::vector<std::pair<Index, double>>;

SparseVector sparse_of(Entries entries, Index size);
/// Appends the non-zeros of a row.
void append_row(const SparseMatrix& rows, Index row, Entries& entries);
SparseMatrix sparse_rows(const MatrixView& rows);
SparseVector sparse_row(const SparseMatrix& rows, Index row);
SparseMatrix stacked(const std::vector<SparseVector>& rows, Index cols);

double dot(const SparseVector& values, const VectorView& cost);
double dot(const SparseMatrix& rows, Index row, const VectorView& cost);

}  // namespace cio::detail
