#pragma once

#include "estimators/perturbed/moments.hpp"

namespace cio::detail {

/// The quadratic model of the log at one cost, in the coordinates of the steps.
struct Moments::Expansion {
  // R with R'R the inverse of n H V^-1 M + `share` P over the steps that count, where M has the
  // axes of H and these `slopes`.
  [[nodiscard]] Matrix inverse_with(const Vector& slopes, double share) const {
    const Matrix information = curvature.with(ratios.cwiseProduct(slopes)) + share * precision;
    return product(inverse_root(damped_cholesky(sandwiched(across, information))), across);
  }

  Matrix frame;     // a step y changes the cost by frame'y, and a difference g is frame g
  Matrix to_point;  // the same step changes the link's point by to_point'y
  Vector along;     // the step that doubles the cost
  Matrix across;    // orthonormal rows: the steps that count
  Curvature curvature;
  double dispersion = 0;  // the variance of each weight between the plans, as they show it
  double bias = 0;        // the square of an error in each weight that all plans share
  Vector ratios;          // the eigenvalues of n H V^-1
  Matrix precision;       // P
};

}  // namespace cio::detail
