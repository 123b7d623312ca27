#pragma once

#include <locale>
#include <optional>
#include <sstream>
#include <string>

#include "cio/errors.hpp"
#include "cio/types.hpp"

namespace cio::detail {

/// Larger numbers are refused, so that no sum of squares overflows.
inline constexpr double kLargest = 1e100;

template <class... Parts>
std::string message(const Parts&... parts) {
  std::ostringstream out;
  out.imbue(std::locale::classic());
  (out << ... << parts);
  return out.str();
}

/// Each check throws an InputError that names `name` and the cause.
Index checked_dim(Index dim, const char* name = "dim");
/// The same up to the limit for sparse features.
Index checked_sparse_dim(Index dim, const char* name = "dim");
void check_size(Index actual, Index expected, const char* name);
void check_vector(const VectorView& values, const char* name);
void check_vector(const VectorView& values, Index size, const char* name);
void check_matrix(const MatrixView& values, const char* name);
void check_sparse(const SparseVector& values, Index size, const char* name);
void check_sparse_matrix(const SparseMatrix& values, const char* name);
void check_range(std::optional<double> value, double low, double high, const char* name);
void check_horizon(std::optional<Index> horizon);

void check_text(const std::string& text, const char* name);

bool is_utf8(const std::string& text);

/// `values` at unit length. Throws if it is zero.
Vector checked_direction(const VectorView& values, const char* name);

}  // namespace cio::detail
