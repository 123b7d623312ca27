#pragma once

#include "cio/types.hpp"

namespace cio::detail {

/// What is learned of a Gaussian y with the mean m and the covariance V on seeing y >= 0. Its mean
/// becomes m + V pull, and its covariance V - V shrink V.
struct Orthant {
  Orthant(const Vector& mean, const Matrix& covariance);

  double log_probability = 0;
  Vector pull;
  Matrix shrink;
};

/// Whether some cost satisfies all these unit `cuts` with room to spare.
bool has_interior(const MatrixView& cuts);

}  // namespace cio::detail
