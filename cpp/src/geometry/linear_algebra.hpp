#pragma once

// Products on the kernels, and Eigen's factorisations, which are slow to compile and so are
// instantiated in one file.

#include <optional>
#include <vector>

#include "cio/types.hpp"
#include "kernels/kernels.hpp"

namespace cio::detail {

template <class Rows>
Shape shape_of(const Rows& a) {
  return {a.rows(), a.cols(), a.outerStride()};
}

/// y = A x, into storage of the right size.
template <class Rows, class In, class Out>
void multiply(const Rows& a, const In& x, Out&& y) {
  kernels().multiply(a.data(), shape_of(a), x.data(), y.data());
}

/// y = A' x, into storage of the right size.
template <class Rows, class In, class Out>
void multiply_transposed(const Rows& a, const In& x, Out&& y) {
  kernels().multiply_transposed(a.data(), shape_of(a), x.data(), y.data());
}

/// A += factor u v'
inline void add_outer(Matrix& a, double factor, const VectorView& u, const VectorView& v) {
  kernels().add_outer(a.data(), shape_of(a), factor, u.data(), v.data());
}

/// Takes from a covariance all that lies along the unit `direction`, and puts `variance` there.
void set_variance_along(Matrix& covariance, const Vector& direction, double variance);

Vector times(const MatrixView& a, const VectorView& x);
Vector transposed_times(const MatrixView& a, const VectorView& x);
/// A B
Matrix product(const MatrixView& a, const MatrixView& b);
/// A B'
Matrix inner_products(const MatrixView& a, const MatrixView& b);
/// A B A'
inline Matrix sandwiched(const MatrixView& a, const MatrixView& b) {
  return inner_products(product(a, b), a);
}
/// A'A
Matrix squared(const MatrixView& a);

/// Scales `vector` to unit length without overflow. Returns false if it is zero or not finite.
bool make_unit(Eigen::Ref<Vector> vector);
/// The rows at unit length; zero rows stay zero.
Matrix unit_rows(Matrix rows);
Matrix select_rows(const MatrixView& rows, const std::vector<Index>& chosen);
/// Row k is the sum of the `rows` that have the number k.
Matrix sums_by(const std::vector<Index>& numbers, const MatrixView& rows);
bool is_orthonormal(const Matrix& rows);
/// The angle between unit vectors, accurate near 0 and pi too.
double angle_between(const VectorView& a, const VectorView& b);
/// The positions of the `count` smallest values, smallest first.
std::vector<Index> smallest(const VectorView& values, Index count);

struct Spectrum {
  Vector values;   ///< ascending
  Matrix vectors;  ///< a row each
};
Spectrum spectrum(const Matrix& symmetric);
/// A `symmetric` matrix to a power, once its eigenvalues are brought between `low` and `high`.
Matrix power_of(const Matrix& symmetric, double exponent, double low = 0, double high = 1e300);

/// Orthonormal rows that span `rows`, and orthonormal rows that span the rest of the space.
struct Split {
  Matrix span;
  Matrix rest;
};
/// `rows` are of about unit length; a direction in which they reach less than 1e-9 is not spanned.
Split split_space(const MatrixView& rows);
/// The same for rows that are known to be independent, however badly scaled.
Split split_independent(const MatrixView& rows);

/// The upper triangle U with U'U = `symmetric`, if that is positive definite.
std::optional<Matrix> cholesky(const Matrix& symmetric);
/// The same after adding as little to the diagonal as makes it positive. The least amount keeps
/// rounding out of the directions in which an `information` says nothing.
Matrix damped_cholesky(Matrix information);
/// Solves U'U x = b.
Vector cholesky_solve(const Matrix& upper, const Vector& b);
/// R with R'R the inverse of U'U.
Matrix inverse_root(const Matrix& upper);

/// Solves A X = B for a square A of full rank.
Matrix solve_square(const Matrix& a, const Matrix& b);

}  // namespace cio::detail
