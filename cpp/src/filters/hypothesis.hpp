#pragma once

#include "filters/gaussian.hpp"
#include "io/json.hpp"

namespace cio::detail {

/// A belief about the cost under one account of how the expert errs. The cost has size one.
///
/// Each period the cost takes a random step of length `drift`. The expert then blunders, or acts on
/// the cost plus noise: of length `noise`, or, if `is_logit`, about as large but on each listed
/// alternative's own merit.
struct Hypothesis {
  /// A period as this component explains it.
  struct Likelihood {
    double log_probability = 0;  ///< of the action, be it a blunder or not
    double inlier = 1;           ///< the probability that it was none
  };

  Hypothesis(Gaussian start, double noise_length, double drift_length, bool on_merits);
  Hypothesis(const Json& saved, Index dim);
  [[nodiscard]] Json state() const;

  [[nodiscard]] double blunder_rate() const { return blunders / periods; }
  /// The cost that the expert acted on, as far as the `cuts` show it.
  [[nodiscard]] Vector acted_on(const Matrix& cuts) const;
  /// `log_blunder` is the logarithm of the action's probability as a blunder.
  [[nodiscard]] Likelihood judge(const Matrix& cuts, double log_blunder) const;

  /// Each learns from one period, and `advance` then ends it.
  Likelihood learn_cone(const Matrix& cuts, double log_blunder);
  Likelihood learn_pick(const Matrix& rivals, Index copies);
  /// For an action that is optimal for no cost.
  [[nodiscard]] Likelihood dismiss(double log_blunder) const;
  void advance(const Likelihood& likelihood, const Prior& prior, const Vector& scale);

  Gaussian cost;
  double noise;
  double drift;
  bool is_logit;
  double blunders = 0.2;  ///< with `periods`, a Beta belief about their share
  double periods = 10;
  double score = 0;  ///< the logarithm of its weight among others
};

/// The `noise` of a logit whose coefficients have length one: the deviation of a logistic.
inline constexpr double kLogitNoise = 1.8138;

/// ln(e^a + e^b)
double log_sum(double a, double b);

}  // namespace cio::detail
