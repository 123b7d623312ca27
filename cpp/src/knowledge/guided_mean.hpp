#pragma once

#include "geometry/section.hpp"

namespace cio::detail {

struct GuidedMean {
  Vector cost;      ///< of length one
  double log_mass;  ///< of the cone under the Gaussian
  Index dim;        ///< of the cone's pointed part, which rounding may have changed
};

/// The mean, over the cone of these `rows`, of a Gaussian whose members are positive multiples of
/// `guide`, but for errors R e with a standard normal e. `errors` is R.
GuidedMean guided_mean(const MatrixView& rows, const Vector& guide, Matrix errors);

}  // namespace cio::detail
