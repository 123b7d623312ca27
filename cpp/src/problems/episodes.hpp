#pragma once

#include <vector>

#include "cio/problems/mdp.hpp"
#include "problems/process.hpp"
#include "problems/traits.hpp"

namespace cio::detail {

/// A state that an expert visited, as a choice among its actions. The rows are differences from the
/// expert's action, in the totals that follow each.
class StepChoice final : public Problem {
 public:
  explicit StepChoice(Matrix differences) : differences_(std::move(differences)) {}

  void best_features(const VectorView& cost, Vector& features) const override;
  [[nodiscard]] const Matrix* alternatives() const override { return &differences_; }

 private:
  void state_traits(ProblemTraits& traits) const override { traits.gives_true_cuts = false; }

  Matrix differences_;
};

/// A process, for learning from episodes, which show the expert's action only where it went.
class Episodes final : public Problem {
 public:
  /// An action that was taken in a state with a choice to make.
  struct Step {
    Index state;
    Index action;
    double count;
    bool is_proved;  ///< the episodes show every state that can follow it
  };

  Episodes(Mdp mdp, const std::vector<Trajectory>& trajectories);
  /// `problem` itself, which must have steps.
  static const Episodes& of(const Problem& problem);
  /// The process of `problem`, if that is an Mdp or the episodes of one; null otherwise.
  static const Process* process_of(const Problem& problem);

  /// Whether they show one action in every state that the expert can reach. This is then the
  /// process itself, with the expert's true features.
  [[nodiscard]] bool is_complete() const { return is_complete_; }
  [[nodiscard]] bool is_exact() const override { return true; }
  /// Zero unless they are complete.
  [[nodiscard]] const Vector& expert_features() const { return expert_; }
  /// Unless they are complete: less those of the best policy that agrees with them.
  void best_features(const VectorView& cost, Vector& features) const override;
  [[nodiscard]] const std::optional<std::string>& impossible_step() const { return impossible_; }

  [[nodiscard]] const std::vector<Step>& steps() const { return steps_; }
  /// The best policy under `cost`. If it `agrees`, it takes each visited state's commonest action.
  [[nodiscard]] std::vector<Index> continuation(const VectorView& cost, bool agrees) const;
  /// One for each step, where each action is followed by `policy`.
  [[nodiscard]] std::vector<StepChoice> choices(const std::vector<Index>& policy) const;

 private:
  void state_traits(ProblemTraits& traits) const override;
  [[nodiscard]] const Process& process() const { return *mdp_.process_; }
  [[nodiscard]] bool has_choice(Index state) const;
  void force(const Matrix& counts);

  Mdp mdp_;
  std::vector<Step> steps_;
  Options agreeing_;
  Vector expert_;
  std::optional<std::string> impossible_;
  bool is_complete_ = true;
};

}  // namespace cio::detail
