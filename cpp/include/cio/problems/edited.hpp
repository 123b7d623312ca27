#pragma once

#include <memory>
#include <utility>

#include "cio/problems/problem.hpp"

namespace cio {

/// An action that the expert made by changing a proposed one, and so holds only to be better. If
/// the two are equal, the proposal was accepted.
template <class Action>
struct Edited {
  Action proposed;
  Action final;
};

template <class Action>
Edited(Action, Action) -> Edited<Action>;

namespace detail {

/// A problem with one more feature, the last: the number of changes from a proposal.
template <class Action>
class NearProposal final : public Problem {
 public:
  NearProposal(std::shared_ptr<const ProblemOf<Action>> problem, Action proposed)
      : problem_(std::move(problem)), proposed_(std::move(proposed)) {}

  void best_features(const VectorView& cost, Vector& features) const override {
    const Index dim = cost.size() - 1;
    const Action action = problem_->solve_near(cost.head(dim), proposed_, cost[dim]);
    problem_->write_features(action, features);
    features.conservativeResize(features.size() + 1);
    features[features.size() - 1] = problem_->count_changes(proposed_, action).value_or(0);
  }
  [[nodiscard]] double gap() const override { return problem_->gap(); }

 private:
  std::shared_ptr<const ProblemOf<Action>> problem_;
  Action proposed_;
};

/// An edited action, by its features.
struct Edit {
  Vector proposed, final;
  /// The problem with the changes as a last feature; null if it cannot count them.
  std::shared_ptr<const Problem> near;
  double changes = 0;  ///< of the final action
};

template <class Action>
Edit edit_of(const std::shared_ptr<const ProblemOf<Action>>& problem,
             const Edited<Action>& edited) {
  const auto direct = [&](const Action& action) {
    return problem->without_waste(action).value_or(action);
  };
  const Action proposed = direct(edited.proposed);
  const Action final = direct(edited.final);
  Edit edit{problem->features(proposed), problem->features(final), nullptr, 0};
  if (const std::optional<double> changes = problem->count_changes(proposed, final)) {
    edit.near = std::make_shared<NearProposal<Action>>(problem, proposed);
    edit.changes = *changes;
  }
  return edit;
}

}  // namespace detail
}  // namespace cio
