#pragma once

#include <optional>

#include "cio/detail/threshold.hpp"
#include "cio/geometry/ellipsoidal_cone.hpp"
#include "cio/geometry/prior.hpp"
#include "cio/online/online_learner.hpp"

namespace cio {

/// The paper's Algorithm 2, for a pointed prior. It plays the axis of an ellipsoidal cone that
/// holds the true cost, and has regret O(d^2 log T) (Theorem 3). A period allocates no memory.
class EllipsoidalCones final : public OnlineLearner {
 public:
  struct Options {
    std::optional<Index> horizon;
    std::optional<double> epsilon;
    /// The axis may leave the prior. With this, the cone is cut until it is back.
    bool stay_in_prior;
  };

  EllipsoidalCones(Index dim, const Prior& prior, const Options& options = {});
  explicit EllipsoidalCones(const detail::Json& saved);

  [[nodiscard]] const EllipsoidalCone& cone() const { return cone_; }
  /// Of the next period.
  [[nodiscard]] double epsilon() const { return threshold_.at(periods() + 1); }

 private:
  Period learn(Round& round) override;
  void choose_cost();
  [[nodiscard]] const char* class_name() const override { return "EllipsoidalCones"; }
  [[nodiscard]] detail::Json learner_state() const override;

  detail::Threshold threshold_;
  Prior prior_;
  bool stay_in_prior_;
  EllipsoidalCone cone_;
  Vector delta_;
};

}  // namespace cio
