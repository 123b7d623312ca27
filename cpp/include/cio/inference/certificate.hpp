#pragma once

#include <optional>

namespace cio {

/// What the decisions seen so far prove about a new one, if the expert is optimal.
struct Assurance {
  /// No cost of unit length that explains those decisions gives the action more regret. Empty when
  /// no cost explains them, or no bound can be proved.
  std::optional<double> regret_bound;
  /// Whether the action is optimal under every such cost. Among listed alternatives, no rival with
  /// other features may tie with it under all of them.
  bool certain = false;
};

template <class Action>
struct Certificate : Assurance {
  Action action;
};

}  // namespace cio
