// Algorithm 3 of Besbes, Fonseca and Lobel: the smallest cap around a simplicial cone.

#include "geometry/poly_center.hpp"

#include <algorithm>

#include "geometry/cap.hpp"
#include "geometry/linear_algebra.hpp"

namespace cio::detail {

PolyCenter::PolyCenter(Index max_dim)
    : rays_(max_dim, max_dim + 1), axis_(max_dim), scratch_(max_dim + 1) {
  projector_.reserve(max_dim + 1, max_dim);
}

void PolyCenter::compute(const MatrixView& triangle) {
  dim_ = triangle.rows();
  // The rays are the columns of the inverse, each found by forward substitution.
  for (Index k = 0; k < dim_; ++k) {
    auto ray = rays_.row(k).head(dim_);
    ray.setZero();
    ray[k] = 1;
    for (Index i = k + 1; i < dim_; ++i) {
      ray[i] = -triangle.row(i).head(i).dot(ray.head(i)) / triangle(i, i);
      if (std::abs(ray[i]) > 1e100) make_unit(ray.transpose());
    }
    make_unit(ray.transpose());
    rays_(k, dim_) = 1;
  }
  project_on_hull(rays_.topLeftCorner(dim_, dim_ + 1), scratch_.head(dim_ + 1), projector_);
  axis_.head(dim_) = projector_.point().head(dim_);

  // Where rounding cannot tell the cone from a half-space, the sum of its rows is still an axis
  // that sees no ray at more than a right angle.
  constexpr double kLeastCosine = 1e-16;
  if (least_cosine() < kLeastCosine) {
    axis_.head(dim_).setZero();
    for (Index i = 0; i < dim_; ++i) axis_.head(i + 1) += triangle.row(i).head(i + 1).transpose();
  }
  const double cosine = std::clamp(least_cosine(), kLeastCosine, 1.0);
  tangent_squared_ = (1 - cosine) * (1 + cosine) / (cosine * cosine);
}

double PolyCenter::least_cosine() {
  if (!make_unit(axis_.head(dim_))) return 0;
  multiply(rays_.topLeftCorner(dim_, dim_), axis_, scratch_);
  return scratch_.head(dim_).minCoeff();
}

}  // namespace cio::detail
