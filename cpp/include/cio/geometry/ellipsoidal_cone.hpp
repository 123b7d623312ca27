#pragma once

#include "cio/types.hpp"

namespace cio {

namespace detail {
struct ConeParts;
class StructuredUpdate;
}  // namespace detail

/// The paper's E(W, U): the vectors c for which y = U'c has y_1 >= 0 and
/// y_2^2 / W_1 + ... + y_d^2 / W_(d-1) <= y_1^2.
class EllipsoidalCone {
 public:
  /// The vectors within `angle` (below pi/2) of `axis`.
  EllipsoidalCone(const VectorView& axis, double angle);
  /// From an orthonormal U and the diagonal of W, ascending.
  EllipsoidalCone(const Matrix& u, const Vector& w);

  [[nodiscard]] Index dim() const { return dim_; }
  /// The circumcenter: the first column of U.
  [[nodiscard]] VectorView axis() const { return frame_.row(0).head(dim_).transpose(); }
  /// The diagonal of W, ascending.
  [[nodiscard]] VectorView w() const { return w_.head(dim_ - 1); }
  [[nodiscard]] Matrix u() const { return frame_.topLeftCorner(dim_, dim_).transpose(); }
  /// The uncertainty angle (Proposition 1).
  [[nodiscard]] double angle() const;
  [[nodiscard]] bool contains(const VectorView& cost) const;

  /// ConeUpdate (Algorithm 1). The cone becomes one that holds those of its vectors c with
  /// t'y >= -margin y_1, where t is the part of `delta` across the axis. With no margin and
  /// delta'axis <= 0, these include all with delta'c >= 0.
  ///
  /// Nothing happens, and false is returned, unless the cone's half-width sqrt(t'Wt) is above both
  /// `least_width` and 2 (dim - 1) margin. No memory is allocated.
  bool cut(const VectorView& delta, double margin = 0, double least_width = 0);

 private:
  friend struct detail::ConeParts;

  explicit EllipsoidalCone(Index max_dim);
  void restart(const VectorView& axis, double tangent_squared);
  void assign(const Matrix& u, const Vector& w);

  Index dim_ = 1;
  Matrix frame_;  // the rows are the columns of U, padded with zeros
  Vector w_, rotated_;
  detail::Owned<detail::StructuredUpdate> update_;
};

}  // namespace cio
