#include "estimators/perturbed/stochastic_approximation.hpp"
#include "estimators/options.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

namespace cio::detail {
namespace {

// Larger batches keep more workers busy, and smaller ones learn more from each solve.
Index batch_size_for(Index size, double passes) {
  const double share = std::min(1 / kNewtonMsm.batches_a_pass, passes / kNewtonMsm.least_steps);
  return std::max(static_cast<Index>(std::ceil(share * static_cast<double>(size))),
                  kNewtonMsm.least_batch);
}

}  // namespace

StochasticApproximation::StochasticApproximation(SortedOracle& oracle, double planned,
                                                 Random random)
    : oracle_(&oracle),
      random_(random),
      batch_size_(batch_size_for(oracle.size(), planned)),
      queue_(oracle.size()),
      pending_(oracle.size()) {
  std::iota(queue_.begin(), queue_.end(), 0);
}

double StochasticApproximation::passes() const {
  return static_cast<double>(visits_) / static_cast<double>(oracle_->size());
}

void StochasticApproximation::advance(double passes) {
  const Index size = oracle_->size();
  const Index end = visits_ + static_cast<Index>(passes * static_cast<double>(size) + 1e-6);
  while (visits_ < end) {
    const Index first = visits_ % size;
    if (first == 0) random_.shuffle(queue_);
    // The batches of a pass are about equal.
    const Index batches = (size - first + batch_size_ - 1) / batch_size_;
    const Index count = std::min((size - first + batches - 1) / batches, end - visits_);
    step({queue_.begin() + first, queue_.begin() + first + count});
    visits_ += count;
    ++steps_;
  }
}

Matrix StochasticApproximation::antithetic_draws(const std::vector<Index>& members) {
  Matrix draws(members.size(), oracle_->dim());
  for (Index k = 0; k < draws.rows(); ++k) {
    Vector& next = pending_[members[k]];
    if (next.size() > 0) {
      draws.row(k) = std::exchange(next, Vector());
    } else {
      draws.row(k) = random_.normals(draws.cols());
      next = -draws.row(k);
    }
  }
  return draws;
}

}  // namespace cio::detail
