#pragma once

#include <optional>
#include <vector>

#include "cio/geometry/prior.hpp"
#include "cio/inference/interval.hpp"
#include "estimators/noisy_model.hpp"

namespace cio::detail {

/// The errors of a noisy model's coefficients, in the units of the estimate's cost.
class WeightErrors {
 public:
  /// The model must outlive this.
  WeightErrors(const NoisyModel& noisy, const Prior& prior, const Vector& cost);

  /// The cost over the coefficients.
  [[nodiscard]] double factor() const { return factor_; }
  /// Of the cost. An undetermined weight has an infinite variance, and no covariance.
  [[nodiscard]] Matrix covariance() const;
  /// These two are as in `FittedModel`.
  [[nodiscard]] std::vector<Interval> intervals(double z) const;
  [[nodiscard]] std::vector<Interval> trade_offs(Index per, double z) const;

 private:
  [[nodiscard]] Interval about(double value, double margin) const;
  [[nodiscard]] std::vector<Interval> ratios(Index per, double times, double z) const;
  void bound_below(Index j, double unit, Interval& interval) const;

  const NoisyModel* noisy_;
  Vector cost_, values_;  // the second are the coefficients times the factor
  Matrix raw_;            // their covariance
  double factor_ = 1;
  std::optional<Index> unit_;  // the known weight that fixes the units
};

}  // namespace cio::detail
