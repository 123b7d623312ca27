#pragma once

#include <optional>

#include "filters/change_monitor.hpp"
#include "filters/gaussian.hpp"
#include "filters/noise_estimator.hpp"
#include "io/json.hpp"
#include "oracle/oracle_cache.hpp"

namespace cio::detail {

/// Simulated moments, a period at a time. It needs no cones, so it learns from actions that are
/// optimal for no cost, and with few calls of the solver or none. All costs are scaled.
class ResidualSteps {
 public:
  /// `memory` is the number of periods that `cost` is worth.
  ResidualSteps(const Vector& cost, double noise, double memory);
  ResidualSteps(const Json& saved, Index dim);
  [[nodiscard]] Json state() const;

  /// Of length one.
  [[nodiscard]] const Vector& cost() const { return belief_.mean; }
  [[nodiscard]] double noise() const { return noise_estimator_.noise(); }
  [[nodiscard]] double memory() const { return memory_; }
  /// The share of actions that lose far more than usual.
  [[nodiscard]] double blunder_rate() const { return blunder_rate_; }

  /// `own` is the difference of the answer to `cost()`. It takes two calls if they are left. If the
  /// period shows a change of expert, returns how many periods before this one it came.
  std::optional<Index> observe(const ScaledOracle& oracle, const Vector& own, Random& random);
  void stretch(const Vector& ratios);

 private:
  struct Moments;
  Moments simulate(const ScaledOracle& oracle, const Vector& own, Random& random);
  Moments guess(const Vector& own);
  [[nodiscard]] double weight_of(const Vector& move) const;
  void note_loss(double loss, double most);
  void step(const Moments& moments);
  void follow_trend(const Vector& step);

  Gaussian belief_;  // its covariance is the inverse of the summed curvature, in usual slopes
  NoiseEstimator noise_estimator_;
  double memory_;
  double periods_ = 0;
  double losses_ = 0;      // the number of moves that went into usual_loss_
  double usual_loss_ = 0;  // of a move that loses
  double slope_ = 0;       // the mean curvature in a direction
  double unweighted_ = 0;  // the mean size of the expert's move, blunders and all
  double blunder_rate_ = 0;
  Vector activity_;        // each feature's mean share in a move
  Vector trend_;           // the recent mean of the steps, each times the memory
  Vector trend_variance_;  // of each entry, were they independent
  ChangeMonitor cusum_;    // on the cosine between the cost and the expert's move
};

}  // namespace cio::detail
