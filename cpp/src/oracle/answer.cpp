#include "oracle/answer.hpp"

#include <algorithm>
#include <cmath>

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

Answer probe(const Problem& problem, const VectorView& cost, const VectorView& expert,
             Vector& difference) {
  problem.best_features(cost, difference);
  check_vector(difference, cost.size(), "the features of the solver's action");
  subtract_in(&problem, difference, expert, difference);
  return classify(difference, expert, cost, problem.gap());
}

SparseVector probe_sparse(const Problem& problem, const VectorView& cost,
                          const SparseVector& expert) {
  SparseVector own;
  problem.best_sparse_features(cost, own);
  check_sparse(own, cost.size(), "the features of the solver's action");
  return subtract_sparse(own, expert);
}

}  // namespace cio::detail
