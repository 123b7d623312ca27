#pragma once

#include <optional>
#include <vector>

#include "filters/hypothesis.hpp"
#include "filters/noise_estimator.hpp"
#include "io/json.hpp"
#include "oracle/oracle_cache.hpp"

namespace cio::detail {

/// Components about an erring expert, weighted by their likelihoods, and a change hypothesis, which
/// starts afresh in case the expert has changed. All costs are scaled.
class Bank {
 public:
  /// The fewest calls of a solver with which a period is fair to every component.
  static constexpr Index kLeastProbes = 6;

  /// `start` holds the belief about the cost so far, and how the expert seems to err.
  Bank(const Hypothesis& start, Gaussian prior_belief);
  Bank(const Json& saved, Index dim);
  [[nodiscard]] Json state() const;

  [[nodiscard]] Vector cost() const;
  [[nodiscard]] const Hypothesis& leader() const;
  /// Measured apart from the components, whose noises are few and favoured by missing cuts.
  [[nodiscard]] double noise() const { return noise_estimator_.noise(); }

  /// `own` is the difference of the answer to `cost()`. If the period shows a change of expert,
  /// returns how many periods before this one it came.
  std::optional<Index> observe(const ScaledOracle& oracle, const Vector& own, Random& random);
  /// Learns from earlier periods, of which only these unscaled cuts are known.
  void replay(const std::vector<Matrix>& periods, const Prior& prior, const Vector& scale);
  /// Starts again from this component.
  void restart(const Hypothesis& start);
  void stretch(const Vector& ratios, Gaussian prior_belief);

 private:
  class PeriodCuts;
  void probe(PeriodCuts& period, Random& random) const;
  void renew_change_hypothesis();
  [[nodiscard]] bool has_followed_change() const;

  Gaussian prior_belief_;  // the belief before any decision, and the source of blunders
  std::vector<Hypothesis> bank_;
  Hypothesis change_hypothesis_;  // its score is its lead over the bank
  Index change_age_ = 0;
  Vector former_;  // the leader's cost when that hypothesis began
  NoiseEstimator noise_estimator_;
};

}  // namespace cio::detail
