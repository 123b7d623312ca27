#include "oracle/answer.hpp"

#include "support/checks.hpp"
#include "support/tolerances.hpp"

namespace cio::detail {

Answer classify(const Vector& difference, const VectorView& expert, const VectorView& cost) {
  if (difference.isZero(0)) return Answer::same;
  const double rounding = tolerance::kTie * difference.cwiseAbs().dot(cost.cwiseAbs()) +
                          tolerance::kSolvedObjective * expert.cwiseAbs().dot(cost.cwiseAbs());
  return difference.dot(cost) > rounding ? Answer::suboptimal : Answer::mistake;
}

Answer probe(const Problem& problem, const VectorView& cost, const VectorView& expert,
             Vector& difference) {
  problem.best_features(cost, difference);
  check_vector(difference, cost.size(), "the features of the solver's action");
  subtract_in(&problem, difference, expert, difference);
  return classify(difference, expert, cost);
}

SparseVector probe_sparse(const Problem& problem, const VectorView& cost,
                          const SparseVector& expert) {
  SparseVector own;
  problem.best_sparse_features(cost, own);
  check_sparse(own, cost.size(), "the features of the solver's action");
  return subtract_sparse(own, expert);
}

}  // namespace cio::detail
