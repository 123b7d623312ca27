#pragma once

#include "data/feature_scales.hpp"
#include "estimators/options.hpp"
#include "geometry/prior_geometry.hpp"
#include "support/random.hpp"
#include "support/robust.hpp"

namespace cio::detail {

/// Learns a cost from actions that all hold some waste, such as a detour or an overhead, which no
/// answer of the solver has. It calls no solver itself. Differences are from the expert's action.
class WasteSteps {
 public:
  /// It starts from a `cost` that took the actions as they are, for features of about this `scale`.
  WasteSteps(const Vector& cost, const Vector& scale);
  WasteSteps(const Json& saved, Index dim);
  [[nodiscard]] Json state() const;

  /// Costs to solve one problem under, a row each: the last step plus and minus some noise, and the
  /// opposite of the first unless all signs are known. Early noise is larger by the `reach`.
  [[nodiscard]] Matrix probes(const Prior& prior, double reach, Random& random) const;
  /// From the differences of the `answers` to those.
  void step(const MatrixView& answers, const Prior& prior);
  /// Takes the differences of one problem's answers to `cost()` and to the other estimate.
  void judge(const Vector& own, const Vector& other) { contest_.add(own, other, *this); }

  /// The mean of the later steps.
  [[nodiscard]] const Vector& cost() const { return average_; }
  /// Whether its answers follow the expert's actions clearly better than the other estimate's.
  [[nodiscard]] bool is_ahead() const { return contest_.gains.lead() > kWaste.lead; }

 private:
  // Whether one cost's answers follow the actions better than another's, apart from their means.
  struct Contest {
    explicit Contest(Index dim) : means(Matrix::Zero(2, dim)) {}
    Contest(const Json& saved, Index dim);
    [[nodiscard]] Json state() const;
    void add(const Vector& own, const Vector& other, const WasteSteps& steps);

    Matrix means;
    PairedComparison gains;
  };

  [[nodiscard]] Vector scale(const Prior& prior) const {
    return PriorGeometry(prior).balanced(moves_.typical_or(first_scale_));
  }

  Vector last_, average_, first_scale_;
  FeatureScales moves_;
  Vector mean_;       // of the probes' differences
  Matrix precision_;  // W, up to a factor
  double steps_ = 0;
  Contest contest_, turning_;  // the second is of the opposite cost
};

}  // namespace cio::detail
