#pragma once

#include "cio/geometry/prior.hpp"
#include "io/json.hpp"
#include "support/random.hpp"

namespace cio::detail {

/// A belief about the point that stands for a cost.
struct Gaussian {
  Gaussian(Vector center, Matrix spread);
  Gaussian(const Json& saved, Index dim);
  [[nodiscard]] Json state() const;

  /// What a prior's cone says, at size one.
  static Gaussian within(const Prior& prior, const Vector& scale);

  [[nodiscard]] Index dim() const { return mean.size(); }
  /// A draw with this `variance` added to each coordinate, and then `widening` times as far out.
  [[nodiscard]] Vector draw(double variance, double widening, Random& random) const;

  /// Narrows the covariance as a measurement of row'cost with this precision would.
  void kalman_update(const Vector& row, double precision);
  /// Only a cost's direction matters. This makes the mean square length one, and returns the size
  /// that it divided by.
  double normalize();
  /// Moves the mean strictly inside the prior. On its edge, actions would tie.
  void enter(const Prior& prior, const Vector& scale);

  Vector mean;
  Matrix covariance;
};

}  // namespace cio::detail
