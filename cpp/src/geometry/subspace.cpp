#include "geometry/subspace.hpp"

#include "geometry/linear_algebra.hpp"
#include "io/json.hpp"

namespace cio::detail {

Subspace::Subspace(Index ambient_dim)
    : basis_(ambient_dim, ambient_dim),
      triangle_(ambient_dim, ambient_dim),
      coordinates_(ambient_dim),
      residual_(ambient_dim),
      correction_(ambient_dim),
      along_(ambient_dim) {}

Subspace::Subspace(const Json& saved, Index ambient_dim) : Subspace(ambient_dim) {
  const Matrix basis = saved["basis"].rows(ambient_dim);
  dim_ = basis.rows();
  saved["basis"].require(dim_ <= ambient_dim && is_orthonormal(basis), "orthonormal");
  const Matrix triangle = saved["triangle"].matrix(dim_, dim_);
  saved["triangle"].require(
      (triangle.diagonal().array() > 1e-20).all() && (triangle.array().abs() < 2).all(),
      "the coordinates of independent unit vectors");
  basis_.topRows(dim_) = basis;
  triangle_.topLeftCorner(dim_, dim_) = triangle;
}

Json Subspace::state() const {
  const Matrix lower = triangle().triangularView<Eigen::Lower>();
  return Json().set("basis", Matrix(basis())).set("triangle", lower);
}

// Gram-Schmidt twice is orthogonal to rounding, even for a vector that is nearly in the subspace.
double Subspace::project(const VectorView& vector) {
  residual_ = vector;
  coordinates_.setZero();
  for (int pass = 0; pass < 2; ++pass) {
    multiply(basis(), residual_, correction_);
    multiply_transposed(basis(), correction_, along_);
    residual_ -= along_;
    coordinates_.head(dim_) += correction_.head(dim_);
  }
  return dim_ == residual_.size() ? 0 : residual_.norm();
}

void Subspace::extend() {
  const double height = residual_.norm();
  basis_.row(dim_) = residual_ / height;
  triangle_.row(dim_).head(dim_) = coordinates_.head(dim_);
  triangle_(dim_, dim_) = height;
  ++dim_;
}

}  // namespace cio::detail
