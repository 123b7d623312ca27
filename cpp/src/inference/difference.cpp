#include "inference/difference.hpp"

#include <algorithm>
#include <cmath>

#include "support/checks.hpp"
#include "support/tolerances.hpp"

namespace cio::detail {

namespace {

void subtract_within(const VectorView& own, const VectorView& expert, double precision,
                     double floor, Vector& difference) {
  difference.resize(own.size());
  for (Index j = 0; j < own.size(); ++j) {
    const double size = std::max(std::abs(own[j]), std::abs(expert[j]));
    const double value = own[j] - expert[j];
    const bool is_noise =
        size <= std::max(floor, 1 / kLargest) || std::abs(value) <= precision * size;
    difference[j] = is_noise ? 0 : value;
  }
}

}  // namespace

void subtract(const VectorView& own, const VectorView& expert, Vector& difference) {
  subtract_within(own, expert, tolerance::kSolvedFeature,
                  tolerance::kSolvedZero * expert.cwiseAbs().maxCoeff(), difference);
}

void subtract_listed(const VectorView& own, const VectorView& expert, Vector& difference) {
  subtract_within(own, expert, tolerance::kListedFeature, 0, difference);
}

SparseVector subtract_sparse(const SparseVector& own, const SparseVector& expert) {
  SparseVector difference(own.size());
  difference.reserve(own.nonZeros() + expert.nonZeros());
  SparseVector::InnerIterator ours(own);
  SparseVector::InnerIterator theirs(expert);
  while (ours || theirs) {
    const Index j =
        std::min<Index>(ours ? ours.index() : own.size(), theirs ? theirs.index() : own.size());
    const auto take = [j](SparseVector::InnerIterator& entry) {
      if (!entry || entry.index() != j) return 0.0;
      const double value = entry.value();
      ++entry;
      return value;
    };
    const double a = take(ours);
    const double b = take(theirs);
    const double size = std::max(std::abs(a), std::abs(b));
    if (size > 1 / kLargest && std::abs(a - b) > tolerance::kSolvedFeature * size) {
      difference.insertBack(j) = a - b;
    }
  }
  return difference;
}

void subtract_in(const Problem* problem, const VectorView& own, const VectorView& expert,
                 Vector& difference) {
  const bool listed = problem != nullptr && problem->alternatives() != nullptr;
  (listed ? subtract_listed : subtract)(own, expert, difference);
}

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
