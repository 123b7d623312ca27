#include "cio/problems/problem.hpp"

#include <atomic>
#include <cmath>

#include "cio/problems/oracle.hpp"
#include "support/checks.hpp"
#include "support/sparse.hpp"

namespace cio {
namespace {

std::uint64_t next_problem_id() {
  static std::atomic<std::uint64_t> count{0};
  return ++count;
}

}  // namespace

void detail::refuse_without_solver() {
  throw InputError(
      "this problem has no solver, so it cannot be decided; give it a `solve`, since its "
      "neighbours serve only to fit");
}

void detail::check_gap(double gap) {
  if (std::isnan(gap) || gap < 0 || gap >= 1)
    throw InputError("gap must be at least 0 and below 1");
}

std::vector<SparseMatrix> detail::sparse_groups(const std::vector<Matrix>& groups) {
  std::vector<SparseMatrix> all;
  all.reserve(groups.size());
  for (const Matrix& group : groups) all.push_back(sparse_rows(group));
  return all;
}

Problem::Problem() : id_(next_problem_id()) {}

void Problem::best_sparse_features(const VectorView& cost, SparseVector& features) const {
  Vector dense;
  best_features(cost, dense);
  detail::check_size(dense.size(), cost.size(), "the features of the solver's action");
  features = detail::sparse_of(dense);
}

}  // namespace cio
