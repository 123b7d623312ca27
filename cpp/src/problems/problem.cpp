#include "cio/problems/problem.hpp"

#include <atomic>

#include "support/checks.hpp"

namespace cio {
namespace {

std::uint64_t next_problem_id() {
  static std::atomic<std::uint64_t> count{0};
  return ++count;
}

}  // namespace

Problem::Problem() : id_(next_problem_id()) {}

void Problem::best_sparse_features(const VectorView& cost, SparseVector& features) const {
  Vector dense;
  best_features(cost, dense);
  detail::check_size(dense.size(), cost.size(), "the features of the solver's action");
  features = detail::sparse_of(dense);
}

}  // namespace cio
