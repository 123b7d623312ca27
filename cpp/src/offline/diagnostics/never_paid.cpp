#include "offline/diagnostics/never_paid.hpp"

#include <algorithm>
#include <cmath>

#include "geometry/linear_algebra.hpp"
#include "geometry/prior_geometry.hpp"

namespace cio::detail {
std::vector<Index> never_paid_features(const BatchOracle& oracle, const Prior& prior) {
  Vector least = Vector::Zero(oracle.dim());
  Vector most = least;
  for (Index i = 0; i < oracle.size(); ++i) {
    const MatrixView rivals = rivals_of(oracle, i);
    if (rivals.rows() == 0) continue;
    least = least.cwiseMin(rivals.colwise().minCoeff().transpose());
    most = most.cwiseMax(rivals.colwise().maxCoeff().transpose());
  }
  const PriorGeometry geometry(prior);
  std::vector<Index> features;
  for (Index j = 0; j < oracle.dim(); ++j) {
    if (!oracle.is_unpaid(j) || (least[j] < 0) == (most[j] > 0)) continue;
    const bool is_known = geometry.anchor() != nullptr && geometry.anchor()->is_known(j);
    const bool is_barred =
        geometry.signs() != nullptr && (*geometry.signs())[j] * (least[j] + most[j]) < 0;
    if (!is_known && !is_barred) features.push_back(j);
  }
  return features;
}

// An answer's gain is over the best action that pays none of them, since a large plan is beaten by
// far in any case. One that pays several needs only one to outweigh that, so each gets its share.
Vector lower_bounds(const BatchOracle& oracle, const std::vector<Index>& never_paid,
                    const Vector& cost) {
  Vector others = cost;
  others(never_paid).setZero();
  Vector bounds = Vector::Zero(cost.size());
  for (Index i = 0; i < oracle.size() && !never_paid.empty(); ++i) {
    const MatrixView rivals = rivals_of(oracle, i);
    const Vector values = times(rivals, others);
    const Eigen::ArrayXd paid =
        (rivals(Eigen::all, never_paid).array() != 0).cast<double>().rowwise().sum();
    double best = 0;
    for (Index k = 0; k < rivals.rows(); ++k)
      best = paid[k] == 0 ? std::min(best, values[k]) : best;
    for (Index k = 0; k < rivals.rows(); ++k) {
      for (const Index j : never_paid) {
        const double bound =
            rivals(k, j) != 0 ? std::max(best - values[k], 0.0) / paid[k] / rivals(k, j) : 0;
        if (std::abs(bound) > std::abs(bounds[j])) bounds[j] = bound;
      }
    }
  }
  return bounds;
}

}  // namespace cio::detail
