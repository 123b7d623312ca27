#include "geometry/anchor.hpp"

#include "geometry/prior_geometry.hpp"

namespace cio::detail {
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
  Vector inside = prior.with_known_values(prior.clipped(stretch * cost, scale));
  // The only weight that is not zero is the natural unit, unless the decisions speak against it.
  if (const Index lone = anchor.lone(); lone >= 0) {
    stretch = anchor.cost[lone] / inside[lone];
    if (stretch > 0 && stretch < 100 && (anchor.spread.array() <= 0).all()) inside *= stretch;
  }
  anchor.restore_known(inside);
  return inside;
}

}  // namespace cio::detail
