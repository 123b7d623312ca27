#pragma once

#include <optional>

#include "cio/geometry/ellipsoidal_cone.hpp"
#include "cio/geometry/prior.hpp"
#include "cio/online/online_learner.hpp"

namespace cio {

// Outside the class, since a default argument there could not use the members' defaults.
struct EllipsoidalConesOptions {
  std::optional<Index> horizon;
  std::optional<double> epsilon;
  /// The axis may leave the prior. With this, the cone is cut until it is back.
  bool stay_in_prior = false;
};

/// The paper's Algorithm 2, for a pointed prior. It plays the axis of an ellipsoidal cone that
/// holds the true cost, and has regret O(d^2 log T) (Theorem 3). A period allocates no memory.
class EllipsoidalCones final : public OnlineLearner {
 public:
  using Options = EllipsoidalConesOptions;

  EllipsoidalCones(Index dim, const Prior& prior, const Options& options = {});

  [[nodiscard]] const EllipsoidalCone& cone() const;
  /// Of the next period.
  [[nodiscard]] double epsilon() const;

 private:
  struct State;

  EllipsoidalCones(Vector cost, State state);
  Period learn(Round& round) override;
  void choose_cost();
  static bool enrol() noexcept;
  static inline const bool kIsLoadable = enrol();

  detail::Owned<State> state_;
};

}  // namespace cio
