#pragma once

#include <optional>
#include <vector>

#include "filters/bank.hpp"
#include "filters/residual_steps.hpp"
#include "io/json.hpp"
#include "support/robust.hpp"

namespace cio::detail {

/// Follows an expert who errs or changes, with whichever of the two filters imitates it better.
class FilterSelector {
 public:
  /// `start` is scaled by `scale`, and worth `memory` periods. With `is_sloppy`, many of the
  /// expert's actions are known to be optimal for no cost.
  FilterSelector(const Hypothesis& start, double memory, bool is_sloppy, const Prior& prior,
                 Vector scale);
  /// From a scaled cost alone, which took `memory` periods to learn.
  static FilterSelector from_guess(const Vector& cost, double memory, const Prior& prior,
                                   Vector scale);
  FilterSelector(const Json& saved, Index dim);
  [[nodiscard]] Json state() const;

  /// In the features' own units, and of length about one in their scales.
  [[nodiscard]] Vector cost() const;
  /// Of `cost()`.
  [[nodiscard]] Matrix covariance() const;
  [[nodiscard]] double noise() const;
  [[nodiscard]] double blunder_rate() const;

  /// Learns from earlier periods, of which only these cuts are known.
  void replay(const std::vector<Matrix>& periods, const Prior& prior);
  /// Learns from a period in which `cost()` was played, unless `was_played` denies it. If that
  /// shows a change of expert, returns how many periods before this one it came.
  std::optional<Index> observe(OracleCache& oracle, bool was_played, const Prior& prior,
                               const Vector& scale, Random& random);

 private:
  [[nodiscard]] bool plays_moments() const;
  [[nodiscard]] double advantage() const;
  void rescale(const Prior& prior, const Vector& scale);
  void start_moments();
  void restart_cones();
  void rest_or_wake();
  std::optional<Index> contest(const ScaledOracle& oracle, bool was_played, Random& random);

  Vector scale_;
  Bank cones_;
  std::optional<ResidualSteps> moments_;  // while it is in the contest
  DiscountedPairedTest contest_;          // of the moments in imitation, lately
  double unreached_ = 0;                  // the recent share of actions that no probe gave
  double credit_ = 0;                     // calls of the solver that were saved
  Index rest_ = 0;                        // periods until the filter that lost comes back
  Index periods_ = 0;
};

}  // namespace cio::detail
