#include "estimators/perturbed/whitening.hpp"

#include <algorithm>
#include <cmath>

#include "estimators/options.hpp"
#include "geometry/linear_algebra.hpp"
#include "geometry/prior_geometry.hpp"
#include "support/tolerances.hpp"

namespace cio::detail {

Whitening::Whitening(const Vector& scale)
    : rank_(scale.size()),
      basis_(scale.cwiseInverse().asDiagonal()),
      dual_(scale.asDiagonal()),
      moments_(Matrix::Identity(rank_, rank_)) {}

// Only the correlations are taken out. Dividing by the full moments would give a rare feature so
// much noise, where it does occur, that its weight had to grow to match.
Whitening::Whitening(const Vector& scale, const Matrix& moments, double count) {
  const Index dim = scale.size();
  const Vector inverse =
      (moments.diagonal().array() > 0).select(moments.diagonal().array().rsqrt(), 1);
  const Matrix correlations = inverse.asDiagonal() * moments * inverse.asDiagonal();
  const Spectrum whole = spectrum(correlations);
  rank_ = (whole.values.array() > tolerance::kFlatMoment).count();
  const Split idle =
      split_independent(unit_rows(whole.vectors.topRows(dim - rank_) * inverse.asDiagonal()));
  // A prior may need the idle directions, which are nearly free to move in.
  Matrix stretch(dim, dim);
  stretch << idle.rest, 100 * idle.span;
  if (rank_ > 0) {
    const Spectrum parts = spectrum(inner_products(product(idle.rest, correlations), idle.rest));
    // Few differences cannot show a thin direction, and a very thin one would get all the noise.
    const double floor = kMoments.least_correlation + static_cast<double>(dim) / count;
    const Vector factors = ((1 + floor) / (parts.values.array().max(0.0) + floor)).sqrt();
    // The symmetric root, since eigenvectors are up to rounding, and would decide a seed's draws.
    const Matrix turned = factors.asDiagonal() * product(parts.vectors, idle.rest);
    stretch.topRows(rank_) = product(Matrix(parts.vectors.transpose()), turned);
  }
  moments_ = inner_products(product(stretch.topRows(rank_), moments), stretch.topRows(rank_));
  basis_ = stretch * scale.cwiseInverse().asDiagonal();
  dual_ = solve_square(stretch, Matrix::Identity(dim, dim)).transpose() * scale.asDiagonal();
}

Vector Whitening::coordinates(const Vector& cost) const {
  return times(dual_.topRows(rank_), cost);
}

Vector Whitening::normalized(const Vector& cost) const {
  const double length = coordinates(cost).stableNorm();
  return length > 0 ? Vector(cost / length) : Vector::Zero(cost.size());
}

// Were it the cost itself, a sloppy expert would be matched by moving all weight to a rare feature,
// which leaves the others to the noise.
Vector Whitening::drift(const Vector& cost) const { return times(moments_, coordinates(cost)); }

// The prior is met in the curvature's norm, so that the step is still best along its edge.
Vector Whitening::within(const Prior& prior, const Vector& target, const Matrix& inverse,
                         double leeway) const {
  const PriorGeometry geometry(prior);
  if (Vector cut(target.size()); !geometry.separate(target, 0, cut)) return target;
  Matrix metric = basis_;
  metric.topRows(inverse.rows()) = product(inverse / inverse.rowwise().norm().minCoeff(), basis());
  if (inverse.rows() < rank_)
    metric.row(rank_ - 1) = transposed_times(basis(), coordinates(target).normalized());
  const Matrix in_frame = inner_products(dual_, metric);
  const Vector nearest =
      geometry.project_in(metric, solve_square(in_frame, times(dual_, target)).col(0));
  const Vector outside = coordinates(target - nearest);
  const double share = outside.norm() > leeway ? leeway / outside.norm() : 1;
  return nearest + share * transposed_times(basis(), outside);
}

}  // namespace cio::detail
