#pragma once

#include <optional>

#include "cio/detail/rows.hpp"
#include "cio/geometry/prior.hpp"
#include "cio/online/online_learner.hpp"

namespace cio {

/// Plays the circumcenter of all that its mistakes have shown. That is the best single decision
/// (Theorem 1), yet its regret can be linear in T (Theorem 2). It keeps every cut, and ignores one
/// that would leave no cost.
class GreedyCircumcenter final : public OnlineLearner {
 public:
  explicit GreedyCircumcenter(Index dim, const std::optional<Prior>& prior = {});
  explicit GreedyCircumcenter(const detail::Json& saved);

  /// No cost that is left is further from the cost that is played.
  [[nodiscard]] double angle() const { return angle_; }

 private:
  Period learn(Round& round) override;
  bool recenter(const detail::Rows& cuts);
  [[nodiscard]] const char* class_name() const override { return "GreedyCircumcenter"; }
  [[nodiscard]] detail::Json learner_state() const override;

  Prior prior_;
  detail::Rows cuts_;
  Matrix rim_;  // while these costs are left, the circumcenter stays; none if it is not exact
  double angle_ = detail::kPi;
};

}  // namespace cio
