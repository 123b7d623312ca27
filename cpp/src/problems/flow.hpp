#pragma once

#include "cio/types.hpp"

namespace cio::detail {

/// Solves X = `sources` + `moves` X, for moves that are not negative and whose powers vanish.
/// `guess` may be empty.
Matrix solve_flow(const SparseMatrix& moves, const Matrix& sources, const Matrix& guess = {});

}  // namespace cio::detail
