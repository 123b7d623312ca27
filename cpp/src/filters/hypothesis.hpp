#pragma once

#include "estimators/coordinates.hpp"
#include "filters/gaussian.hpp"
#include "io/json.hpp"
#include "support/robust.hpp"

namespace cio::detail {

/// The prior, in the coordinates of a filter.
struct FilterPrior {
  FilterPrior(Prior known, Coordinates chosen);

  /// Whether it gives the weights' sizes.
  [[nodiscard]] bool has_sizes() const;

  Prior prior;
  Coordinates coordinates;
  Marginals marginals;  ///< under the identity, they have the size one
  Gaussian belief;      ///< before any decision, within the cone
  Gaussian vague;       ///< about a new expert or a blunder, or if the prior's cost is far off
};

/// A belief about the cost under one account of how the expert errs. Under the identity link the
/// cost has the size one. Differences are divided by the features' scales.
///
/// Each period the cost takes a random step of length `drift`. The expert then blunders, or acts on
/// the cost plus noise: of length `noise`, or, if `is_logit`, about as large but on each listed
/// alternative's own merit.
struct Hypothesis {
  /// A period as this hypothesis explains it.
  struct Likelihood {
    double log_probability = 0;  ///< of the action, be it a blunder or not
    double inlier = 1;           ///< the probability that it was none
  };

  Hypothesis(Gaussian start, double noise_length, double drift_length, bool on_merits);
  Hypothesis(const Json& saved, Index dim);
  [[nodiscard]] Json state() const;

  /// The point that the expert acted on, as far as the `cuts` show it.
  [[nodiscard]] Vector acted_on(const Matrix& cuts, const Coordinates& coordinates) const;
  /// `log_blunder` is the logarithm of the action's probability as a blunder.
  [[nodiscard]] Likelihood judge(const Matrix& cuts, double log_blunder,
                                 const Coordinates& coordinates) const;

  /// Each learns from one period, and `advance` then ends it. A logit adds the `offsets`, if there
  /// are any, to the rivals' costs.
  Likelihood learn_cone(const Matrix& cuts, double log_blunder, const Coordinates& coordinates);
  Likelihood learn_pick(const Matrix& rivals, const Vector& offsets, Index copies);
  /// For an action that is optimal for no cost.
  [[nodiscard]] Likelihood dismiss(double log_blunder) const;
  /// Such an action may still have been chosen with care, and then was preferred to this rival.
  void learn_rival(const Vector& cut, const Coordinates& coordinates);
  void advance(const Likelihood& likelihood, const FilterPrior& prior);
  /// Keeps the cost, or leaves it to the prior, as the features' scales change.
  void rescale(const FilterPrior& before, const FilterPrior& after);

  Gaussian cost;
  double noise;
  double drift;
  bool is_logit;
  OutlierRate blunders;
  double score = 0;  ///< the logarithm of its weight among others

 private:
  void normalize();
};

/// The logarithm of the probability that a `cost` satisfies the `cuts`.
double log_probability_of(const Matrix& cuts, const Gaussian& cost, const Coordinates& coordinates);

/// The `noise` of a logit whose coefficients have length one: the deviation of a logistic.
inline constexpr double kLogitNoise = 1.8138;

/// ln(e^a + e^b)
double log_sum(double a, double b);

}  // namespace cio::detail
