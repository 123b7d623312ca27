#include "offline/diagnostics/never_paid.hpp"

#include <algorithm>
#include <cmath>

#include "geometry/prior_geometry.hpp"

namespace cio::detail {
namespace {

template <class Visit>
void for_each_rival(const BatchOracle& oracle, const Visit& visit) {
  for (Index i = 0; i < oracle.size(); ++i) {
    const MatrixView rivals = oracle.query_of(i) < 0 ? oracle.differences(i) : oracle.answers(i);
    for (Index k = 0; k < rivals.rows(); ++k) visit(rivals.row(k).transpose());
  }
}

}  // namespace

std::vector<Index> never_paid_features(const BatchOracle& oracle, const Prior& prior) {
  Vector least = Vector::Zero(oracle.dim());
  Vector most = least;
  for_each_rival(oracle, [&](const auto& rival) {
    least = least.cwiseMin(rival);
    most = most.cwiseMax(rival);
  });
  const PriorGeometry geometry(prior);
  std::vector<Index> features;
  for (Index j = 0; j < oracle.dim(); ++j) {
    if (oracle.varies(j) || (least[j] < 0) == (most[j] > 0)) continue;
    const bool is_known = geometry.anchor() != nullptr && geometry.anchor()->is_known(j);
    const bool is_barred =
        geometry.signs() != nullptr && (*geometry.signs())[j] * (least[j] + most[j]) < 0;
    if (!is_known && !is_barred) features.push_back(j);
  }
  return features;
}

// An answer that pays several of them needs only one to outweigh its gain, so each gets its share.
Vector lower_bounds(const BatchOracle& oracle, const std::vector<Index>& never_paid,
                    const Vector& cost) {
  Vector others = cost;
  others(never_paid).setZero();
  Vector bounds = Vector::Zero(cost.size());
  for_each_rival(oracle, [&](const auto& rival) {
    const double gain = std::max(-rival.dot(others), 0.0);
    const auto paid = static_cast<double>((rival(never_paid).array() != 0).count());
    for (const Index j : never_paid) {
      const double bound = rival[j] != 0 ? gain / paid / rival[j] : 0;
      if (std::abs(bound) > std::abs(bounds[j])) bounds[j] = bound;
    }
  });
  return bounds;
}

}  // namespace cio::detail
