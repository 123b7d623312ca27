#pragma once

#include "cio/geometry/prior.hpp"
#include "io/json.hpp"
#include "support/random.hpp"

namespace cio::detail {

/// A belief about a cost whose entries are multiplied by the features' scales.
struct Gaussian {
  Gaussian(Vector center, Matrix spread);
  Gaussian(const Json& saved, Index dim);
  [[nodiscard]] Json state() const;

  /// What is known before any decision, at size one.
  static Gaussian within(const Prior& prior, const Vector& scale);
  /// A known `direction`, whose tip has the `covariance`, and about `angle` more deviation.
  static Gaussian about(const Vector& direction, const Matrix& covariance, double angle);

  [[nodiscard]] Index dim() const { return mean.size(); }
  /// A draw with `noise` of about that length added, and then `widening` times as far out.
  [[nodiscard]] Vector draw(double noise, double widening, Random& random) const;

  /// Adds independent noise of about this length.
  void add_process_noise(double length);
  /// Narrows the covariance as a measurement of row'cost with this precision would.
  void kalman_update(const Vector& row, double precision);
  /// Only a cost's direction matters. This makes the mean square length one, and returns the size
  /// that it divided by.
  double normalize();
  /// Keeps the cost the same while the scales are multiplied by `ratios`.
  void stretch(const Vector& ratios);
  /// Moves the mean strictly inside the prior. On its edge, actions would tie.
  void enter(const Prior& prior, const Vector& scale);

  Vector mean;
  Matrix covariance;
};

}  // namespace cio::detail
