#pragma once

#include "data/feature_scales.hpp"
#include "estimators/options.hpp"
#include "estimators/perturbed/contest.hpp"
#include "geometry/prior_geometry.hpp"
#include "support/random.hpp"

namespace cio::detail {

/// Learns a cost from actions that hold some waste, such as a detour or an overhead, which no
/// answer of the solver has. It calls no solver itself. Differences are from the expert's action.
class WasteSteps {
 public:
  /// It starts from a `cost`, for features of about this `scale`. If that was fitted with the waste
  /// set aside, so many `earlier` actions count as steps, and it has won the contest.
  WasteSteps(const Vector& cost, const Vector& scale, double earlier = 0);
  WasteSteps(const Json& saved, Index dim);
  [[nodiscard]] Json state() const;

  /// Costs to solve one problem under, a row each: the last step plus and minus some noise, and the
  /// opposite of the first unless all signs are known. Early noise is larger by the `reach`.
  [[nodiscard]] Matrix probes(const Prior& prior, double reach, Random& random) const;
  static Index probes_a_step(const Prior& prior) { return PriorGeometry(prior).orthant() ? 2 : 3; }
  /// From the differences of the `answers` to those.
  void step(const VectorView& expert, const MatrixView& answers, const Prior& prior);

  /// The mean of the later steps.
  [[nodiscard]] const Vector& cost() const { return average_; }
  /// Of that cost against one that takes the actions as they are.
  [[nodiscard]] const Contest& contest() const { return contest_; }
  Contest& contest() { return contest_; }

 private:
  [[nodiscard]] Vector scale(const Prior& prior) const {
    return PriorGeometry(prior).balanced(moves_.typical_or(first_scale_));
  }

  Vector last_, average_, first_scale_;
  FeatureScales moves_;
  Scatter residuals_;
  double steps_;
  Contest contest_, turning_;  // the second is of the opposite cost
};

}  // namespace cio::detail
