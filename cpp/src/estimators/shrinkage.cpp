// A spread that is to be learned is one number for all features, in like units. We average over a
// few values, each weighted by the mass that it gives to the cone of the cuts.

#include "estimators/shrinkage.hpp"

#include <algorithm>
#include <cmath>
#include <optional>

#include "estimators/options.hpp"
#include "geometry/consistency.hpp"
#include "geometry/linear_algebra.hpp"
#include "geometry/prior_geometry.hpp"
#include "support/rows.hpp"

namespace cio::detail {
namespace {

struct Blend {
  Vector cost;
  double log_density;
};

// The mean of `blend_at(spread)` over a few spreads, or only one unless it `is_learned`.
template <class BlendAt>
std::optional<Vector> over_spreads(bool is_learned, const BlendAt& blend_at) {
  Vector sum;
  double total = 0;
  double best = -1e300;
  for (int step = -2; step <= (is_learned ? 5 : -2); ++step) {
    const std::optional<Blend> one = blend_at(kShrinkage.usual_spread * std::pow(3, step));
    if (!one || !std::isfinite(one->log_density)) continue;
    if (sum.size() == 0) sum.setZero(one->cost.size());
    const double score = one->log_density - kShrinkage.spread_penalty * step * step;
    const double kept = std::exp(std::min(best - score, 0.0));
    best = std::max(best, score);
    sum = kept * sum + std::exp(score - best) * one->cost;
    total = kept * total + std::exp(score - best);
  }
  return total > 0 && sum.allFinite() ? std::optional<Vector>(sum / total) : std::nullopt;
}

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

// A cone's posterior starts from the mean zero. So the prior's cost enters as an axis of large
// variance, with a cut that takes the right half of it.
Blend mean_for(const MatrixView& cuts, const Vector& cost, const Vector& deviations) {
  Vector axis = cost.cwiseQuotient(deviations);
  Matrix cov_factor = deviations.asDiagonal();
  Rows rows(cost.size());
  if (make_unit(axis)) {
    add_outer(cov_factor, 1, cost, axis);
    rows.append(axis);
  }
  rows.append_all(unit_rows(product(cuts, cov_factor)));
  const TruncatedGaussian posterior = posterior_of(rows.view());
  return {times(cov_factor, posterior.mean()), posterior.log_mass()};
}

}  // namespace

Vector mean_within(const MatrixView& cuts, const Vector& member, const Prior& around,
                   const Vector& scale) {
  const Anchor& anchor = *PriorGeometry(around).anchor();
  const std::optional<Vector> mean = over_spreads(anchor.learns_spread(), [&](double learned) {
    Blend one = mean_for(cuts, anchor.cost, deviations_of(anchor, scale, learned));
    one.cost /= one.cost.cwiseProduct(scale).stableNorm();
    return one.cost.allFinite() && satisfies(one.cost, cuts, scale) ? std::optional(one)
                                                                    : std::nullopt;
  });
  const Vector cost = in_units_of_prior(mean.value_or(member), around, scale);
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
