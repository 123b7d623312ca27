#include "support/statistics.hpp"

#include <algorithm>
#include <cmath>

#include "support/checks.hpp"

namespace cio::detail {

void check_level(double level) {
  if (std::isnan(level) || level <= 0 || level >= 1) {
    throw InputError(message("level must be above 0 and below 1, such as 0.95, got ", level));
  }
}

double two_sided_quantile(double level) {
  check_level(level);
  double low = 0;
  double high = 10;
  for (int step = 0; step < 60; ++step) {
    const double middle = (low + high) / 2;
    (std::erfc(middle / std::sqrt(2.0)) > 1 - level ? low : high) = middle;
  }
  return high;
}

// Fisher's expansion in the normal quantile.
double student_quantile(double level, double freedom) {
  const double z = two_sided_quantile(level);
  const double s = z * z;
  const double third = (((3 * s + 19) * s + 17) * s - 15) / 384;
  return z *
         (1 + ((s + 1) / 4 + (((5 * s + 16) * s + 3) / 96 + third / freedom) / freedom) / freedom);
}

double quantile_of(Vector values, double share) {
  const auto place =
      values.begin() + static_cast<Index>(share * static_cast<double>(values.size()));
  std::nth_element(values.begin(), place, values.end());
  return *place;
}

// With w^2 = variance + noise^2, z = mean / w and r = phi(z) / (floor + Phi(z)), the mean moves by
// r variance / w, and the variance loses the share r (r + z) variance / w^2.
HalfSpace::HalfSpace(double mean, double variance, double noise, double floor, double least_ratio) {
  const double width = std::sqrt(variance + noise * noise);
  const double z = mean / width;
  const bool underflows = z < -30 && floor == 0;
  const double r = underflows ? -z - 1 / z + 2 / (z * z * z)
                              : std::sqrt(2 / kPi) * std::exp(-z * z / 2) /
                                    (2 * floor + std::erfc(-z / std::sqrt(2.0)));
  const double lost = underflows ? 1 - 1 / (z * z) : r * (r + z);
  move = variance / width * r;
  ratio = std::clamp(1 - variance / (width * width) * lost, least_ratio, 1.0);
  precision = (1 / ratio - 1) / variance;
  shift = ((mean + move) / ratio - mean) / variance;
}

double log_normal_below(double z) {
  if (z < -30) return -z * z / 2 - std::log(-z * std::sqrt(2 * kPi)) - 1 / (z * z);
  return std::log(std::erfc(-z / std::sqrt(2.0)) / 2);
}

// Two more degrees of freedom add one Poisson term to the tail.
double chi_square_tail(double value, Index freedom) {
  if (value <= 0 || freedom == 0) return 1;
  const double half = value / 2;
  const bool is_odd = freedom % 2 == 1;
  double tail = is_odd ? std::erfc(std::sqrt(half)) : 0;
  double log_term = -half + (is_odd ? std::log(4 * half / kPi) / 2 : 0);
  for (Index k = freedom % 2; k < freedom; k += 2) {
    tail += std::exp(log_term);
    log_term += std::log(value / static_cast<double>(k + 2));
  }
  return std::min(tail, 1.0);
}

// The ratios t for which (a - t b)^2 <= z^2 var(a - t b). In s = t - a / b, and with the covariance
// divided by b^2, that is (1 - v_bb) s^2 + 2 (v_ab - t v_bb) s <= v(a - t b) at t = a / b.
Interval ratio_interval(const Eigen::Vector2d& estimates, const Eigen::Matrix2d& covariance,
                        double z) {
  const double value = estimates[0] / estimates[1];
  const Eigen::Matrix2d v = z * z * covariance / estimates[1] / estimates[1];
  if (!v.allFinite() || v(1, 1) >= 1) {
    return {std::isnan(value) ? 0 : value, -kInfinity, kInfinity};
  }
  const double slope = v(0, 1) - value * v(1, 1);
  const double variance = std::max(v(0, 0) - value * (v(0, 1) + slope), 0.0);
  const double curvature = 1 - v(1, 1);
  const double root = std::sqrt(slope * slope + curvature * variance);
  return {value, value - (slope + root) / curvature, value + (root - slope) / curvature};
}

}  // namespace cio::detail
