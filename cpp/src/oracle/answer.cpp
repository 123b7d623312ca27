#include "oracle/answer.hpp"

#include <algorithm>
#include <cmath>

#include "data/difference.hpp"
#include "geometry/prior_geometry.hpp"
#include "problems/traits.hpp"
#include "support/checks.hpp"
#include "support/random.hpp"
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

void refuse_maximiser() {
  throw InputError(
      "the solver maximises the cost that it is given; make it minimise, or use an Oracle with "
      "maximize=True");
}

// Between two costs, a minimiser's answer moves against the change, however poor a heuristic it is.
void check_minimises(const Problem& problem, const Prior& prior, Index calls) {
  constexpr Index kEnoughRises = 8;
  if (problem.is_exact() || !traits_of(problem).minimises) return;
  const PriorGeometry geometry(prior);
  Random random(0);
  Vector last_cost, last_answer, answer;
  for (Index k = 0, rises = 0; k < std::min(calls, 3 * kEnoughRises); ++k) {
    Vector cost = geometry.with_known_values(
        geometry.playable(random.normals(prior.dim()), Vector::Ones(prior.dim())));
    solve_checked(problem, cost, answer);
    const double move = k > 0 ? (cost - last_cost).dot(answer - last_answer) : 0;
    if (move < 0) return;
    if (move > 0 && ++rises == kEnoughRises) refuse_maximiser();
    last_cost.swap(cost);
    last_answer.swap(answer);
  }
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
