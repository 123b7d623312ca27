#pragma once

#include <optional>

#include "estimators/sparse/perturbed_adagrad.hpp"
#include "io/json.hpp"

namespace cio::detail {

/// All that a Learner with a diagonal covariance knows. It plays the descent's average, or its last
/// iterate while that imitates the expert clearly better, as after a change.
class DiagonalState {
 public:
  explicit DiagonalState(PerturbedAdaGrad adagrad, std::optional<Index> most_probes);
  DiagonalState(const Json& saved, Index dim);
  [[nodiscard]] Json state() const;

  [[nodiscard]] const PerturbedAdaGrad& adagrad() const { return adagrad_; }
  [[nodiscard]] double noise() const { return noise_; }
  /// Whether the solver's answers are so bad that it seems to maximise.
  [[nodiscard]] bool doubts_solver() const;

  /// One period, in which `cost` gave the difference `played`. `problem` may be null. If this
  /// throws, nothing has changed.
  void learn(const Problem* problem, const SparseVector& expert, const SparseVector& played,
             Vector& cost);

  std::optional<Index> probes;

 private:
  Index learn_spread(PerturbedAdaGrad::Update& update, const Problem* problem,
                     const SparseVector& expert, const SparseVector& played, Index left) const;
  bool contest(const SparseVector& played, const SparseVector& rival);
  void publish(const std::vector<Index>& changed, Vector& cost);

  PerturbedAdaGrad adagrad_;
  double lead_ = 0;  // of the iterate in imitation, lately
  double lead_variance_ = 0;
  double noise_ = 0;
  Index losing_for_ = 0;  // the periods in a row in which nothing was worse than the decision
  bool plays_iterate_ = false;
  bool is_blank_;  // the descent's costs are still zero, and another stands in
};

}  // namespace cio::detail
