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

/// The rate of outliers: the mean probability that an action has nothing to do with the cost. It
/// starts as if ten periods had shown a rate of 2%.
struct OutlierRate {
  [[nodiscard]] double rate() const { return outliers / periods; }
  /// It remembers enough periods to tell a rate of 1% from none.
  void add(double probability) {
    const double kept = std::min(1.0, 2000 / (periods + 1));
    periods = kept * (periods + 1);
    outliers = std::clamp(kept * (outliers + probability), 0.2, 0.9 * periods);
  }

  double outliers = 0.2;
  double periods = 10;
};

/// That probability, where there is no likelihood, from what the action loses. Losses are taken to
/// be exponential, with the mean `usual`, and an outlier's with ten times that.
inline double outlier_probability(double loss, double usual, double rate) {
  if (loss <= 0 || usual <= 0) return 0;
  return rate / (rate + 10 * (1 - rate) * std::exp(-0.9 * loss / usual));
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
