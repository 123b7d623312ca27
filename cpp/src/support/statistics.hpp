#pragma once

#include <limits>

#include "cio/inference/interval.hpp"
#include "cio/types.hpp"

namespace cio::detail {

inline constexpr double kInfinity = std::numeric_limits<double>::infinity();

/// The z for which a standard normal lies between -z and z with the probability `level`. Throws an
/// InputError unless that is strictly between 0 and 1.
double two_sided_quantile(double level);
void check_level(double level);
/// The same for Student's t, with at least four degrees of freedom.
double student_quantile(double level, double freedom);

/// The one of the `values` that has this `share` of them below it. There must be at least one.
double quantile_of(Vector values, double share);

/// A Gaussian t ~ N(mean, variance) that has seen t + noise >= 0, as the Gaussian with the same
/// moments. A hard cut has no noise and no outliers.
struct HalfSpace {
  /// The likelihood of t is in proportion to `floor` + Phi(t / noise), so a floor stands for
  /// outliers. The variance falls to no less than the share `least_ratio`.
  HalfSpace(double mean, double variance, double noise, double floor, double least_ratio);

  double move;   ///< of the mean
  double ratio;  ///< of the new variance to the old
  /// The site exp(shift t - precision t^2 / 2) that has this effect.
  double precision, shift;
};
/// The logarithm of the probability that a standard normal is below z.
double log_normal_below(double z);

/// The probability that a chi-square with this many degrees of freedom is above `value`.
double chi_square_tail(double value, Index freedom);

/// Fieller's (1954) interval for the ratio of two jointly normal estimates, `z` deviations wide.
/// Both ends are infinite unless the denominator is further than that from zero.
Interval ratio_interval(const Eigen::Vector2d& estimates, const Eigen::Matrix2d& covariance,
                        double z);

}  // namespace cio::detail
