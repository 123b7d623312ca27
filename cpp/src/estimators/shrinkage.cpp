// Decisions show a unit direction x with a covariance V across it. The prior has the mean m and the
// diagonal covariance S. If the cost has the length L, then L x measures it with the covariance
// L^2 V, and with C = S + L^2 V its posterior mean is m + S C^-1 (L x - m). Only the prior knows L:
// it is the length at which L x is nearest to m under C, with a factor L in the density for each
// direction that the decisions show, which keeps it from zero. Where no spread says which weights
// are surest, it is m's own length.
//
// A spread that is to be learned is one number for all features, in like units. We average over a
// few values, each weighted by the density that it gives to x.
//
// A prior with a factor is Gaussian in the logarithms of the weights. Its mode, given x, comes from
// Gauss-Newton steps on the gap between x and the cost at that length.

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

// All is in units in which the prior's cost has about length one.
std::optional<Blend> blend(const Vector& direction, const Matrix& across, const Vector& mean,
                           const Vector& variances, bool keeps_length) {
  constexpr double kRidge = 1e-11;
  const auto dim = static_cast<double>(mean.size());
  double length = 1;
  for (int round = 0;; ++round) {
    Matrix sum = length * length * across;
    sum.diagonal().array() += variances.array() + kRidge;
    const std::optional<Matrix> cov_factor = cholesky(sum);
    if (!cov_factor) return {};
    const Vector weighted = cholesky_solve(*cov_factor, direction);
    const double before = length;
    const double a = weighted.dot(direction);
    const double b = weighted.dot(mean);
    if (!keeps_length) {
      const double shown = inverse_root(*cov_factor).colwise().squaredNorm().dot(variances);
      length = (b + std::sqrt(b * b + 4 * a * std::max(shown, 1.0))) / (2 * a);
    }
    if (round < 4 && std::abs(length - before) > 0.1 * before) continue;
    const Vector gap = length * direction - mean;
    const Vector pull = cholesky_solve(*cov_factor, gap);
    return Blend{mean + variances.cwiseProduct(pull),
                 (dim - 1) * std::log(length) - cov_factor->diagonal().array().log().sum() -
                     (gap.dot(pull) + std::log(a)) / 2};
  }
}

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

// `spread` is negative where it is learned.
std::optional<Vector> blend_over_spreads(const Vector& direction, const Matrix& across,
                                         const Vector& mean, const Vector& spread) {
  const auto is_learned = spread.array() < 0;
  const bool keeps_length = (is_learned || mean.array() == 0).all();
  return over_spreads(is_learned.any(), [&](double learned) {
    const Vector variances = is_learned.select(learned, spread).cwiseAbs2();
    return blend(direction, across, mean, variances, keeps_length);
  });
}

// All is in the features' scales.
std::optional<Vector> blend_logarithms(const Vector& direction, const Matrix& across,
                                       const Vector& mean, const Vector& deviations) {
  constexpr int kMostSteps = 40;
  constexpr double kRidge = 1e-11;
  Vector shift = Vector::Zero(mean.size());  // of the logarithms
  const auto cost_now = [&]() -> Vector { return mean.array() * shift.array().exp(); };
  for (int step = 0; step < kMostSteps; ++step) {
    const double length = cost_now().dot(direction);
    if (!std::isnormal(length) || length < 0) return {};
    const Vector tip = cost_now() / length;
    Matrix jacobian = tip.asDiagonal();
    add_outer(jacobian, -1, tip, tip.cwiseProduct(direction));
    const Matrix reach = jacobian * deviations.asDiagonal();
    Matrix sum = inner_products(reach, reach) + across;
    sum.diagonal().array() += kRidge;
    const std::optional<Matrix> cov_factor = cholesky(sum);
    if (!cov_factor) return {};
    const Vector pull = cholesky_solve(*cov_factor, direction - tip + times(jacobian, shift));
    const Vector move = deviations.cwiseProduct(transposed_times(reach, pull)) - shift;
    const double largest = move.cwiseAbs().maxCoeff();
    shift += move / std::max(largest, 1.0);
    if (largest < 1e-3) break;
  }
  return shift.allFinite() ? std::optional(cost_now()) : std::nullopt;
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

Vector shrunk(const Direction& shown, const Prior& around, const Vector& scale) {
  const PriorGeometry prior(around);
  const Anchor& anchor = *prior.anchor();
  const Index dim = scale.size();
  const Vector scaled = shown.cost.cwiseProduct(scale);
  Vector direction = scaled;
  if (!make_unit(direction)) return anchor.cost;
  const double size = anchor.size(scale);

  Matrix across = Matrix::Zero(dim, dim);
  if (shown.covariance.rows() > 0) {
    const Vector factors = scale / scaled.stableNorm();
    across = factors.asDiagonal() * shown.covariance * factors.asDiagonal();
    set_variance_along(across, direction, 0);
  }
  const Vector mean = anchor.cost.cwiseProduct(scale) / size;
  const Vector spread = anchor.spread.cwiseProduct(scale) / size;
  const std::optional<Vector> blended =
      anchor.has_factor() ? blend_logarithms(direction, across, mean, anchor.log_deviations())
                          : blend_over_spreads(direction, across, mean, spread);
  const Vector cost =
      blended ? admitted(size * blended->cwiseQuotient(scale), prior, scale) : Vector();
  return cost.isZero(0) ? in_units_of_prior(shown.cost, around, scale) : cost;
}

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

// Many cuts would take too long to go through anew, and their posterior is nearly Gaussian. Its
// blend with the prior may still miss a cut, and then moves toward the member until it is well
// inside.
Vector mean_within(const TruncatedGaussian& posterior, const Vector& member, const Prior& around) {
  const Vector& scale = posterior.scale();
  const MatrixView cuts = posterior.cuts();
  if (cuts.rows() - posterior.pinned() <= kShrinkage.few_cuts)
    return mean_within(cuts, member, around, scale);
  const double stretch =
      posterior.mean().cwiseProduct(scale).stableNorm() / member.cwiseProduct(scale).stableNorm();
  Vector blend = shrunk({stretch * member, squared(posterior.cov_factor())}, around, scale);
  if (satisfies(blend, cuts, scale)) return blend;
  const Vector inside = in_units_of_prior(member, around, scale);
  const Eigen::ArrayXd misses = -times(cuts, blend).array().min(0.0);
  const double least = (misses / (misses + times(cuts, inside).array().abs() + 1e-300)).maxCoeff();
  const Vector cost = blend + (1 + least) / 2 * (inside - blend);
  return satisfies(cost, cuts, scale) ? cost : inside;
}

// Under a factor, the weights have then risen and fallen by the same factor in all.
Vector in_units_of_prior(const Vector& cost, const Prior& around, const Vector& scale) {
  const PriorGeometry prior(around);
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
