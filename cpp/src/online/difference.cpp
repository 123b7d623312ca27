#include "online/difference.hpp"

#include <algorithm>
#include <cmath>

#include "support/checks.hpp"

namespace cio::detail {

void subtract(const VectorView& own, const VectorView& expert, Vector& difference) {
  difference.resize(own.size());
  // A feature that is zero for both actions can come out as noise of the other features' size.
  const double floor = std::max(1e-14 * expert.cwiseAbs().maxCoeff(), 1e-100);
  for (Index j = 0; j < own.size(); ++j) {
    const double size = std::max(std::abs(own[j]), std::abs(expert[j]));
    const double value = own[j] - expert[j];
    difference[j] = size <= floor || std::abs(value) <= 1e-11 * size ? 0 : value;
  }
}

Period classify(const Vector& difference, const VectorView& expert, const VectorView& cost) {
  if (difference.isZero(0)) return Period::no_mistake;
  const double rounding = 1e-9 * difference.cwiseAbs().dot(cost.cwiseAbs()) +
                          1e-10 * expert.cwiseAbs().dot(cost.cwiseAbs());
  return difference.dot(cost) > rounding ? Period::solver_suboptimal : Period::update;
}

Period probe(const Problem& problem, const VectorView& cost, const VectorView& expert,
             Vector& difference) {
  problem.best_features(cost, difference);
  check_vector(difference, cost.size(), "the features of the solver's action");
  subtract(difference, expert, difference);
  return classify(difference, expert, cost);
}

}  // namespace cio::detail
