#pragma once

#include "filters/hypothesis.hpp"
#include "filters/noise_estimator.hpp"
#include "oracle/oracle_cache.hpp"

namespace cio::detail {

/// Learns from a small plan by its residual. That needs no cone, so it suits actions that are
/// optimal for no cost, and periods with few calls of the solver or none. This holds what has been
/// measured of the residuals so far. The link must be the identity.
class ResidualSteps {
 public:
  explicit ResidualSteps(Index dim);
  ResidualSteps(const Json& saved, Index dim);
  [[nodiscard]] Json state() const;

  [[nodiscard]] bool is_new() const { return periods_ == 0; }
  /// `own` is the difference of the answer to the hypothesis's cost. It takes two calls if they are
  /// left.
  void observe(const ScaledOracle& oracle, const Vector& own, Hypothesis& hypothesis,
               NoiseEstimator& noise, Random& random);

 private:
  struct Residual;
  Residual simulate(const ScaledOracle& oracle, const Vector& cost, const Vector& own,
                    NoiseEstimator& noise, Random& random);
  Residual guess(const Vector& cost, const Vector& own, NoiseEstimator& noise);
  [[nodiscard]] double usual() const;
  [[nodiscard]] double weight_of(double loss) const;
  void note_loss(double loss, double most);
  /// Narrows the `belief`, and returns its next mean.
  Vector step(const Residual& residual, double noise, Gaussian& belief);
  [[nodiscard]] bool has_trend(const Vector& step);

  double periods_ = 0;
  double losses_ = 0;      // the number of moves that went into usual_loss_
  double usual_loss_ = 0;  // of a move that loses
  double slope_ = 0;       // the mean curvature in a direction
  double unweighted_ = 0;  // the mean size of the expert's move, blunders and all
  Vector activity_;        // each feature's mean share in a move
  Vector trend_;           // the recent mean of the steps, each over the belief's variance
  Vector trend_variance_;  // of each entry, were they independent
};

}  // namespace cio::detail
