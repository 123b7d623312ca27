#pragma once

#include <vector>

#include "cio/online/online_learner.hpp"

namespace cio {

/// Runs learners side by side against an expert whose cost is known, and records their true regret.
class Simulation {
 public:
  /// The learners must outlive this.
  Simulation(std::vector<OnlineLearner*> learners, Vector true_cost);

  /// From now on, regret is measured under this cost.
  void set_true_cost(Vector true_cost);

  /// One period for each learner, with an optimal expert.
  void run(const Problem& problem);
  /// The same with an expert who may err. Regret is still measured from the true optimum.
  void run(const Problem& problem, const VectorView& expert_features);

  /// A row per period and a column per learner.
  [[nodiscard]] Matrix regret() const;
  /// How often each learner has called a solver.
  [[nodiscard]] const std::vector<Index>& solves() const { return solves_; }

 private:
  void find_optimum(const Problem& problem);
  void play(const Problem& problem, const VectorView& expert_features);

  std::vector<OnlineLearner*> learners_;
  Vector true_cost_, optimum_;
  std::vector<double> regret_;
  std::vector<Index> solves_;
};

}  // namespace cio
