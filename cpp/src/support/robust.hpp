#pragma once

#include <algorithm>
#include <cmath>

#include "cio/types.hpp"

namespace cio::detail {

/// Cauchy's weight of an outlier: 1 / (1 + (loss / scale)^2), and 1 where nothing is lost.
inline double cauchy_weight(double loss, double scale) {
  const double excess = std::max(loss, 0.0) / scale;
  return 1 / (1 + excess * excess);
}

/// By how many standard errors the mean of paired `gains`, each seen `weights` times, is positive:
/// Student's t, with one more observation of the usual size in the variance. That keeps a few equal
/// gains from seeming certain.
inline double paired_t(const Vector& gains, const Vector& weights) {
  const double total = weights.sum();
  const double square = total > 0 ? weights.dot(gains.cwiseAbs2()) / total : 0;
  if (square == 0) return 0;
  const double mean = weights.dot(gains) / total;
  return mean * std::sqrt(total / (std::max(square - mean * mean, 0.0) + square / total));
}

/// The paired test on a stream, in which old gains fade. `lead` is their discounted sum, and
/// `variance` what its variance would be if their mean were zero.
struct DiscountedPairedTest {
  void add(double gain, double kept) {
    lead = kept * lead + gain;
    variance = kept * kept * variance + gain * gain;
  }
  [[nodiscard]] double deviation() const { return std::sqrt(variance); }

  double lead = 0;
  double variance = 0;
};

}  // namespace cio::detail
