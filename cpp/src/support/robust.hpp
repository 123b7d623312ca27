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

/// Whether one cost's decisions come closer to the expert's than another's, in the same problems.
/// A decision's loss is the root of its distance, so that a few gross detours do not decide.
struct PairedComparison {
  /// Takes the two distances, or else one for a miss and zero for a match. What came before keeps
  /// the share `kept` of its weight.
  void add(double own, double other, double weight = 1, double kept = 1) {
    add_gain(std::sqrt(other) - std::sqrt(own), weight, kept);
  }
  void add_gain(double gain, double weight = 1, double kept = 1) {
    total = kept * total + weight;
    sum = kept * sum + weight * gain;
    squares = kept * kept * squares + weight * gain * gain;
  }
  /// In standard errors: Student's t, with one more gain of the usual size in the variance. That
  /// keeps a few equal gains from seeming certain.
  [[nodiscard]] double lead() const {
    if (squares == 0 || total == 0) return 0;
    return sum / std::sqrt(std::max(squares - sum * sum / total, 0.0) + squares / total);
  }
  [[nodiscard]] bool is_ahead() const { return lead() > kSignificant; }
  /// Of the `sum`. The gains of small decisions within the problems give it the variance `within`,
  /// if their signs are random. That is the least, and counts as a few problems beside their own
  /// scatter. Where each problem is one decision, `within` is the `squares`.
  [[nodiscard]] double standard_error(double within) const {
    const double scatter = std::max(total * squares - sum * sum, 0.0);
    return std::sqrt(std::max(within, (scatter + kWithin * within) / freedom()));
  }
  [[nodiscard]] double freedom() const { return total - 1 + kWithin; }

  static constexpr double kWithin = 3;
  static constexpr double kSignificant = 1.645;  ///< at a level of 5%, one-sided
  double total = 0, sum = 0, squares = 0;
};

}  // namespace cio::detail
