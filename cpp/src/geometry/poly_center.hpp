#pragma once

#include "geometry/projector.hpp"

namespace cio::detail {

/// The circumcenter of a simplicial cone (the paper's Algorithm 3).
class PolyCenter {
 public:
  /// No later call allocates.
  explicit PolyCenter(Index max_dim);

  /// Treats {c : triangle c >= 0}, for a lower triangle with a positive diagonal.
  void compute(const MatrixView& triangle);

  [[nodiscard]] VectorView axis() const { return axis_.head(dim_); }
  /// The squared tangent of the angle. The cone is often nearly a half-space, where the angle
  /// itself would round to pi/2.
  [[nodiscard]] double tangent_squared() const { return tangent_squared_; }

 private:
  double least_cosine();

  Index dim_ = 0;
  Matrix rays_;
  Vector axis_, scratch_;
  Projector projector_;
  double tangent_squared_ = 0;
};

}  // namespace cio::detail
