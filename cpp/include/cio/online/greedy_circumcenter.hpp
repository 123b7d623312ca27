#pragma once

#include <optional>

#include "cio/geometry/prior.hpp"
#include "cio/online/online_learner.hpp"

namespace cio {

/// Plays the circumcenter of all that its mistakes have shown. That is the best single decision
/// (Theorem 1), yet its regret can be linear in T (Theorem 2). It keeps every cut, and ignores one
/// that would leave no cost.
class GreedyCircumcenter final : public OnlineLearner {
 public:
  explicit GreedyCircumcenter(Index dim, const std::optional<Prior>& prior = {});

  /// No cost that is left is further from the cost that is played.
  [[nodiscard]] double angle() const;

 private:
  struct State;

  GreedyCircumcenter(Vector cost, State state);
  Period learn(Round& round) override;
  bool recenter(const MatrixView& cuts);
  static bool enrol() noexcept;
  static inline const bool kIsLoadable = enrol();

  detail::Owned<State> state_;
};

}  // namespace cio
