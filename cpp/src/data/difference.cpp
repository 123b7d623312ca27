#include "data/difference.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "cio/problems/choice.hpp"
#include "support/checks.hpp"
#include "support/sparse.hpp"
#include "support/tolerances.hpp"

namespace cio::detail {

namespace {

double beyond_noise(double own, double expert, double precision, double floor) {
  const double size = std::max(std::abs(own), std::abs(expert));
  const double value = own - expert;
  if (size <= std::max(floor, 1 / kLargest)) return 0;
  // Whole numbers, such as timestamps, add up without rounding.
  const auto is_whole = [](double x) { return x == std::floor(x) && std::abs(x) < 1e14; };
  const bool is_noise = std::abs(value) <= precision * size && !(is_whole(own) && is_whole(expert));
  return is_noise ? 0 : value;
}

void subtract_within(const VectorView& own, const VectorView& expert, double precision,
                     double floor, Vector& difference) {
  difference.resize(own.size());
  for (Index j = 0; j < own.size(); ++j) {
    difference[j] = beyond_noise(own[j], expert[j], precision, floor);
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
    const double value = beyond_noise(take(ours), take(theirs), tolerance::kSolvedFeature, 0);
    if (value != 0) difference.insertBack(j) = value;
  }
  return difference;
}

bool lists_alternatives(const Problem& problem) {
  return dynamic_cast<const Choice*>(&problem) != nullptr || problem.alternatives() != nullptr;
}

std::optional<double> mean_listed_cost(const Problem* problem, const VectorView& cost) {
  if (problem == nullptr || !lists_alternatives(*problem)) return {};
  const auto* choice = dynamic_cast<const Choice*>(problem);
  const SparseMatrix* rows = choice != nullptr ? choice->sparse_alternatives() : nullptr;
  double sum = 0;
  if (rows != nullptr) {
    for (Index row = 0; row < rows->rows(); ++row) sum += dot(*rows, row, cost);
    return sum / static_cast<double>(rows->rows());
  }
  // In the same order, so that a dense list gives what its sparse form does.
  const Matrix& all = *problem->alternatives();
  for (const auto& row : all.rowwise())
    sum += std::inner_product(row.begin(), row.end(), cost.begin(), 0.0);
  return sum / static_cast<double>(all.rows());
}

void subtract_in(const Problem* problem, const VectorView& own, const VectorView& expert,
                 Vector& difference) {
  const bool listed = problem != nullptr && problem->alternatives() != nullptr;
  (listed ? subtract_listed : subtract)(own, expert, difference);
}

bool is_negligible(const VectorView& difference, const Vector& scale) {
  return difference.cwiseQuotient(scale).norm() <= tolerance::kNegligibleCut;
}

}  // namespace cio::detail
