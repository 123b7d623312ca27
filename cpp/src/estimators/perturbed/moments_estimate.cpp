// The estimate that the steps of moments.cpp give, and its covariance.

#include <algorithm>
#include <cmath>

#include "estimators/perturbed/expansion.hpp"
#include "estimators/population.hpp"

namespace cio::detail {
namespace {

// No decision shows a factor that all weights share. So each logarithm is taken relative to a mean
// of all, in which the surest count most.
Matrix without_common_factor(const Matrix& covariance, const Vector& cost) {
  const Vector counts = cost.cwiseSign().cwiseAbs();
  const Vector precisions = counts.array() / (covariance.diagonal().array() + 1e-12);
  Matrix centering = Matrix::Identity(cost.size(), cost.size());
  add_outer(centering, -1 / precisions.sum(), counts, precisions);
  return sandwiched(centering, covariance);
}

}  // namespace

Matrix Moments::later_points() const {
  if (path_.size() == 0) return model_.point_of(cost_).transpose();
  const auto early = static_cast<Index>(kMoments.early_steps * static_cast<double>(path_.size()));
  return path_.view().bottomRows(path_.size() - early);
}

// Of one plan's mean difference.
Matrix Moments::modelled_variance(const Expansion& here) const {
  const Curvature& curvature = here.curvature;
  return curvature.with(curvature.variances() +
                        2 * simulation_share() * curvature.small * curvature.slopes);
}

// Of the plans' residuals, each times its weight.
Matrix Moments::cluster_sums(const Matrix& rows) const {
  return sums_by(clusters_, visited_weights().cwiseSqrt().asDiagonal() * rows);
}

// Of the plans' mean difference. Their own variance takes over from the model's as they grow many.
Matrix Moments::variance_of_mean(const Expansion& here) const {
  const Vector weights = visited_weights();
  const auto plans = static_cast<double>((weights.array() > 0).count());
  const Matrix rows = residuals(here);
  Matrix variance = (squared(rows) * (plans / weights.sum()) + rank() * modelled_variance(here)) /
                    ((plans - 1 + rank()) * weights.sum());
  if (clusters_.empty()) return variance;
  const Matrix sums = cluster_sums(rows) / weights.sum();
  const auto count = static_cast<double>(sums.rows());
  return at_least(variance, squared(sums) * count / std::max(count - 1, 1.0));
}

// The sandwich, and the error of the average over the steps.
Matrix Moments::point_covariance(const Expansion& here) const {
  const Curvature& curvature = here.curvature;
  const Matrix of_mean =
      variance_of_mean(here) + here.bias * curvature.with(curvature.slopes.cwiseAbs2());
  const Matrix bread =
      product(Matrix(here.to_point.transpose()), squared(here.inverse_with(curvature.slopes, 1)));
  const Matrix later = later_points();
  const auto count = static_cast<double>(later.rows());
  return sandwiched(bread, sandwiched(curvature.with(here.ratios), of_mean) + here.precision) +
         squared(later.rowwise() - later.colwise().mean()) *
             (std::min(kMoments.correlated_steps, count) / (count * count));
}

// Items that change together, as along a detour, or that change with the weights, make the slope
// seem steeper than it is. The secants show by how much. And no expert's noise is just Gumbel's,
// which biases the weights however many plans there are.
Matrix Moments::allowing_for_items(const Matrix& covariance, const Expansion& here,
                                   const Vector& cost) const {
  const double trust = kMoments.secants_of_items;
  const double expected = secants_.costs * here.curvature.slopes.mean();
  const double share =
      std::clamp((secants_.products + trust) / (expected + trust), kMoments.least_slope, 1.0);
  return covariance / (share * share) +
         std::pow(kMoments.item_bias / length_of(cost), 2) * squared(here.to_point);
}

std::optional<Moments::Posterior> Moments::posterior() const {
  const Vector mean = later_points().colwise().mean();
  const std::optional<Expansion> here = expand(model_.cost_at(mean));
  if (!here) return {};
  const Matrix covariance =
      squared(product(here->inverse_with(here->curvature.slopes, 1), here->to_point));
  return covariance.allFinite() ? std::optional(Posterior{mean, covariance}) : std::nullopt;
}

Perturbed Moments::model() const {
  Vector cost = model_.cost_at(later_points().colwise().mean());
  if (whitening_.normalized(cost).isZero(0)) cost = cost_;
  const Whitening whitening =
      is_logarithmic()
          ? Whitening((cost.array() != 0).select(cost.cwiseAbs().cwiseInverse(), model_.scale()))
          : whitening_;
  const double length = whitening.coordinates(cost).stableNorm();
  Perturbed found{whitening, cost / length, std::max(noise_, kLeastNoise), {}};
  if (has_item_noise_) found.item_noise = 1 / length;
  const bool is_informed =
      has_item_noise_ || model_.penalty() != nullptr || weights_.sum() > rank();
  const std::optional<Expansion> here = is_informed ? expand(cost) : std::nullopt;
  if (!here) return found;
  if (const Penalty* penalty = model_.penalty()) {
    const Vector signs = outward(cost);
    found.prior.emplace(
        signs.asDiagonal() * here->precision * signs.asDiagonal(),
        whitening.coordinates(found.center),
        -signs.cwiseProduct(times(here->to_point, penalty->gradient(model_.point_of(cost)))));
  }
  // The change in the cost at length one, as the link's point moves.
  Matrix slopes = (is_logarithmic() ? found.center : Vector(model_.scale().cwiseInverse() / length))
                      .asDiagonal();
  Matrix covariance = point_covariance(*here);
  if (has_item_noise_) covariance = allowing_for_items(covariance, *here, cost);
  if (is_logarithmic()) {
    covariance = without_common_factor(covariance, cost);
  } else if (has_item_noise_) {
    const Vector along = found.center.cwiseProduct(model_.scale()).normalized();
    add_outer(slopes, -1, times(slopes, along), along);
  }
  if (covariance.allFinite()) found.covariance = sandwiched(slopes, covariance);
  return found;
}

}  // namespace cio::detail
