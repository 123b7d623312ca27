#pragma once

#include <utility>
#include <vector>

#include "cio/problems/problem.hpp"

namespace cio {

/// States and the actions taken in them, in order.
using Trajectory = std::vector<std::pair<Index, Index>>;

/// A discounted Markov decision process, solved exactly by policy iteration. An action is a matrix
/// of frequencies: the expected discounted number of times that each action (a column) is taken in
/// each state (a row). They sum to 1 / (1 - discount).
class Mdp final : public ProblemOf<Matrix> {
 public:
  /// Row s * actions + a of `transitions` holds the next state's probabilities after action a in
  /// state s, and that row of `features` its features. `start` holds the first state's.
  Mdp(Matrix transitions, Matrix features, Vector start, double discount);

  [[nodiscard]] Index dim() const { return features_.cols(); }
  [[nodiscard]] Index states() const { return start_.size(); }
  [[nodiscard]] Index actions() const { return transitions_.rows() / states(); }
  [[nodiscard]] const Matrix& transitions() const { return transitions_; }
  [[nodiscard]] const Matrix& step_features() const { return features_; }
  [[nodiscard]] const Vector& start() const { return start_; }
  [[nodiscard]] double discount() const { return discount_; }

  [[nodiscard]] Matrix solve(const VectorView& cost) const override;
  [[nodiscard]] bool is_exact() const override { return true; }
  /// Frequencies that were scaled to sum to one are accepted too.
  void write_features(const Matrix& frequencies, Vector& features) const override;
  [[nodiscard]] bool is_frequencies(const MatrixView& frequencies) const;

  /// The optimal action in each state.
  [[nodiscard]] std::vector<Index> policy(const VectorView& cost) const;
  /// The frequencies of an action per state, or of a row of probabilities per state.
  [[nodiscard]] Matrix from_policy(const std::vector<Index>& policy) const;
  [[nodiscard]] Matrix from_policy(const MatrixView& probabilities) const;
  /// The frequencies of the policy that takes each action as often as the trajectories do, and all
  /// actions alike in the states that they miss. The transitions' own randomness thus adds no
  /// noise.
  [[nodiscard]] Matrix from_trajectories(const std::vector<Trajectory>& trajectories) const;

 private:
  void check_shape(const MatrixView& table, const char* name) const;
  void check_step(Index state, Index action) const;
  [[nodiscard]] Matrix as_probabilities(const std::vector<Index>& policy) const;
  [[nodiscard]] Matrix flow_matrix(const MatrixView& probabilities) const;

  Matrix transitions_, features_;
  Vector start_;
  double discount_;
};

}  // namespace cio
