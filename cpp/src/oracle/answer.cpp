#include "oracle/answer.hpp"

#include <algorithm>
#include <cmath>

#include "data/difference.hpp"
#include "support/checks.hpp"
#include "support/tolerances.hpp"

namespace cio::detail {

Answer classify(const Vector& difference, const VectorView& expert, const VectorView& cost,
                double gap) {
  if (difference.isZero(0)) return Answer::same;
  const double rounding = tolerance::kTie * difference.cwiseAbs().dot(cost.cwiseAbs()) +
                          tolerance::kSolvedObjective * expert.cwiseAbs().dot(cost.cwiseAbs());
  const double excess = difference.dot(cost);
  if (excess <= rounding) return Answer::mistake;
  // Solvers differ in whether they divide a gap by the answer's objective or by the bound.
  const double objective = expert.dot(cost);
  const double allowed = gap * std::max(std::abs(objective), std::abs(objective + excess));
  return excess <= rounding + allowed ? Answer::within_gap : Answer::suboptimal;
}

void solve_checked(const Problem& problem, const VectorView& cost, Vector& features) {
  problem.best_features(cost, features);
  check_vector(features, cost.size(), "the features of the solver's action");
}

void solve_checked(const Problem& problem, const VectorView& cost, SparseVector& features) {
  problem.best_sparse_features(cost, features);
  check_sparse(features, cost.size(), "the features of the solver's action");
}

Answer probe(const Problem& problem, const VectorView& cost, const VectorView& expert,
             Vector& difference) {
  solve_checked(problem, cost, difference);
  subtract_in(&problem, difference, expert, difference);
  return classify(difference, expert, cost, problem.gap());
}

SparseVector probe_sparse(const Problem& problem, const VectorView& cost,
                          const SparseVector& expert) {
  SparseVector own;
  solve_checked(problem, cost, own);
  return subtract_sparse(own, expert);
}

}  // namespace cio::detail
