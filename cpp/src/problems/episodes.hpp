#pragma once

#include <vector>

#include "cio/problems/mdp.hpp"
#include "problems/process.hpp"
#include "problems/traits.hpp"

namespace cio::detail {

/// Throws an InputError for a step that the process rules out.
void check_steps(const Mdp& mdp, const std::vector<Trajectory>& trajectories);

/// A state that an expert visited, as a choice among its actions. The rows are differences from the
/// expert's action, in the totals that follow each.
class StepChoice final : public Problem {
 public:
  StepChoice(Matrix differences, Vector offsets)
      : differences_(std::move(differences)), offsets_(std::move(offsets)) {}

  /// Under soft values, the part of each row's cost that no feature holds. Otherwise it is empty.
  [[nodiscard]] const Vector& offsets() const { return offsets_; }
  void best_features(const VectorView& cost, Vector& features) const override;
  [[nodiscard]] const Matrix* alternatives() const override { return &differences_; }

 private:
  void state_traits(ProblemTraits& traits) const override {
    traits.gives_true_cuts = false;
    traits.offsets = &offsets_;
  }

  Matrix differences_;
  Vector offsets_;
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
  /// From how often each action (a column) was taken in each state, in the process of `like`.
  Episodes(const Episodes& like, const Matrix& counts) : mdp_(like.mdp_) { read(counts); }
  /// `problem` itself, which must have steps.
  static const Episodes& of(const Problem& problem);

  /// Whether they show one action in every state that the expert can reach. This is then the
  /// process itself, with the expert's true features.
  [[nodiscard]] bool is_complete() const { return is_complete_; }
  [[nodiscard]] bool is_exact() const override { return true; }
  /// Zero unless they are complete.
  [[nodiscard]] const Vector& expert_features() const { return expert_; }
  /// Unless they are complete: less those of the best policy that agrees with them.
  void best_features(const VectorView& cost, Vector& features) const override;

  [[nodiscard]] const Process& process() const { return *mdp_.process_; }
  [[nodiscard]] const std::vector<Step>& steps() const { return steps_; }
  /// A row for each state: the totals of the features from there on, under the best policy for
  /// `cost`. If that `agrees`, it takes each visited state's commonest action.
  [[nodiscard]] Matrix totals_after(const VectorView& cost, bool agrees) const;
  /// One for each step, given those totals or the process's soft ones.
  [[nodiscard]] std::vector<StepChoice> choices(const Matrix& later) const;

 private:
  void state_traits(ProblemTraits& traits) const override;
  [[nodiscard]] bool has_choice(Index state) const;
  void read(const Matrix& counts);
  void force(const Matrix& counts);

  Mdp mdp_;
  std::vector<Step> steps_;
  Options agreeing_;
  Vector expert_;
  bool is_complete_ = true;
};

}  // namespace cio::detail
