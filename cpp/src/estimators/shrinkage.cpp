// A spread that is to be learned is one number for all features, in like units. We average over a
// few values, each weighted by the mass that it gives to the cone of the cuts.

#include "estimators/shrinkage.hpp"

#include <algorithm>
#include <cmath>

#include "estimators/options.hpp"
#include "estimators/penalty.hpp"
#include "geometry/consistency.hpp"
#include "geometry/linear_algebra.hpp"
#include "geometry/prior_geometry.hpp"
#include "knowledge/guided_mean.hpp"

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

// Of each weight about the prior's cost, if a spread that is to be learned is `learned`. A few
// differences give a rough `scale`, so that spread is at most a few times a weight's own share.
Vector deviations_of(const Anchor& anchor, const Vector& scale, double learned) {
  constexpr double kOfKnown = 1e-6;
  const Eigen::ArrayXd whole = anchor.size(scale) / scale.array();
  const Eigen::ArrayXd own =
      kShrinkage.most_over_own * std::sqrt(scale.size()) * anchor.cost.cwiseAbs();
  Eigen::ArrayXd open =
      (anchor.spread.array() < 0)
          .select(learned * (own > 0).select(whole.min(own), whole), anchor.spread);
  if (anchor.has_factor()) open = anchor.log_deviations().cwiseProduct(anchor.cost.cwiseAbs());
  return (open > 0).select(open, kOfKnown * whole);
}

}  // namespace

Vector mean_within(const MatrixView& cuts, const Vector& member, const Prior& around,
                   const Vector& scale, const Basis* basis) {
  const Anchor& anchor = *PriorGeometry(around).anchor();
  Vector sum = Vector::Zero(member.size());
  double best = -1e300;
  for (int step = -2; step <= (anchor.learns_spread() ? 5 : -2); ++step) {
    const Vector deviations =
        deviations_of(anchor, scale, kShrinkage.usual_spread * std::pow(3, step));
    const GuidedMean one =
        guided_mean(cuts, anchor.cost, deviations.asDiagonal() * swings_of(basis, member.size()));
    const double score = one.log_mass - kShrinkage.spread_penalty * step * step;
    if (!one.cost.allFinite() || !std::isfinite(score) || !satisfies(one.cost, cuts, scale))
      continue;
    sum *= std::exp(std::min(best - score, 0.0));
    best = std::max(best, score);
    sum += std::exp(score - best) / one.cost.cwiseProduct(scale).stableNorm() * one.cost;
  }
  const Vector cost = in_units_of_prior(sum.isZero(0) ? member : sum, around, scale);
  return satisfies(cost, cuts, scale) ? cost : in_units_of_prior(member, around, scale);
}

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

bool satisfies(const Vector& cost, const MatrixView& cuts, const Vector& scale) {
  for (Index i = 0; i < cuts.rows(); ++i) {
    if (side_of(cuts.row(i).transpose(), cost, scale) < 0) return false;
  }
  return true;
}

}  // namespace cio::detail
