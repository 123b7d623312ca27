#include "geometry/anchor.hpp"

#include "geometry/prior_geometry.hpp"

namespace cio::detail {
namespace {

// A multiple of the nearest cost in the cone, with the known weights exactly.
Vector admitted(const Vector& cost, const PriorGeometry& prior, const Vector& scale) {
  const Anchor& anchor = *prior.anchor();
  Vector inside = prior.clipped(cost, scale);
  if (const Index unit = anchor.unit(); unit >= 0) {
    constexpr double kMostStretch = 1e12;
    const double stretch = anchor.cost[unit] / inside[unit];
    inside *= stretch > 0 && stretch < kMostStretch ? stretch : kMostStretch;
  }
  // The only weight that is not zero is the natural unit, unless the decisions speak against it.
  if (const Index lone = anchor.lone(); lone >= 0) {
    const double stretch = anchor.cost[lone] / inside[lone];
    if (stretch > 0 && stretch < 100 && (anchor.spread.array() <= 0).all()) inside *= stretch;
  }
  anchor.restore_known(inside);
  return inside;
}

}  // namespace

// Under a factor, the weights have then risen and fallen by the same factor in all.
Vector in_units_of_prior(const Vector& cost, const Prior& around, const Vector& scale) {
  const PriorGeometry prior(around);
  if (prior.anchor() == nullptr) return cost;
  const Anchor& anchor = *prior.anchor();
  double stretch = anchor.size(scale) / cost.cwiseProduct(scale).stableNorm();
  const Eigen::Array<bool, Eigen::Dynamic, 1> counts = cost.array() * anchor.cost.array() > 0;
  if (anchor.has_factor() && counts.any()) {
    const double sum = counts.select((anchor.cost.array() / cost.array()).abs().log(), 0).sum();
    stretch = std::exp(sum / static_cast<double>(counts.count()));
  }
  return admitted(stretch * cost, prior, scale);
}

}  // namespace cio::detail
