// What the residuals of moments.cpp show of costs that differ between the plans.

#include <algorithm>
#include <cmath>

#include "estimators/perturbed/expansion.hpp"

namespace cio::detail {

// R with R'R the inverse of the variance of a plan's residual. The model gives it a shape, and
// these residual `rows`, with so many degrees of `freedom`, give its size.
Matrix Moments::whitening_of(const Expansion& here, const Matrix& rows, double freedom) const {
  const Vector weights = visited_weights();
  const auto plans = static_cast<double>((weights.array() > 0).count());
  const Matrix modelled = modelled_variance(here);
  const Matrix scatter = squared(rows) * (plans / weights.sum());
  const double size = sandwiched(inverse_root(damped_cholesky(modelled)), scatter).trace() / rank();
  const double shape =
      rank() * (size + kContext.plans_of_model) / (freedom + kContext.plans_of_model);
  return inverse_root(damped_cholesky((scatter + shape * modelled) / (freedom + rank())));
}

// The same beyond what the `regressors` explain.
Matrix Moments::whitening_beyond(const Expansion& here, Matrix rows,
                                 const Matrix& regressors) const {
  const Vector weights = visited_weights();
  const Matrix design = unit_rows((weights.cwiseSqrt().asDiagonal() * regressors).transpose());
  const Matrix basis = product(power_of(inner_products(design, design), -0.5, 1e-6), design);
  auto freedom = static_cast<double>((weights.array() > 0).count() - 1);
  if (freedom - basis.squaredNorm() >= kContext.least_freedom) {
    freedom -= basis.squaredNorm();
    rows -= product(Matrix(basis.transpose()), product(basis, rows));
  }
  Matrix root = whitening_of(here, rows, freedom);
  if (clusters_.empty()) return root;
  const double design_effect =
      inner_products(cluster_sums(rows), root).squaredNorm() /
      inner_products(weights.cwiseSqrt().asDiagonal() * rows, root).squaredNorm();
  return design_effect > 1 ? Matrix(root / std::sqrt(design_effect)) : root;
}

// A plan whose own cost is further off by y has the residual H y, with the variance V. No plan
// shows a change in its common scale.
std::optional<Moments::Leanings> Moments::leanings(const Matrix& directions,
                                                   const Matrix& regressors) const {
  const std::optional<Expansion> here = expand(cost_);
  if (!here) return {};
  Matrix slope = here->curvature.with(here->curvature.slopes);
  const Vector pull = times(slope, here->along);
  add_outer(slope, -1 / pull.dot(here->along), pull, pull);
  const Vector weights = visited_weights();
  const Matrix rows = residuals(*here);
  const Matrix root = whitening_beyond(*here, rows, regressors);
  const Matrix whitened = inner_products(product(steps_of(directions), slope), root);
  return Leanings{
      weights.cwiseSqrt().asDiagonal() * inner_products(inner_products(rows, root), whitened),
      inner_products(whitened, whitened), weights,
      has_item_noise_ ? std::pow(kMoments.item_bias, 2)
                      : std::pow(kContext.bias_of_slopes, 2) * rank() * here->bias};
}

void Moments::shift(const Matrix& changes) {
  const Matrix steps = steps_of(changes);
  is_shifted_ = true;
  mean_coordinates_ -= steps;
  for (Index plan = 0; plan < steps.rows(); ++plan) {
    if (visits_[plan] > 0) last_costs_.row(plan) = moved(last_costs_.row(plan), -steps.row(plan));
  }
}

void Moments::hold() {
  cost_ = model().center;
  is_held_ = is_shifted_ = true;
  visits_.setZero();
  path_.resize(0);
}

// V is the variance among one expert's own plans, so experts who are alike show no spread.
std::vector<GaussianSite> Moments::sites_of(const std::vector<Index>& owners) const {
  const std::optional<Expansion> here = expand(cost_);
  if (!here) return {};
  const Matrix slope = here->curvature.with(here->curvature.slopes);
  const Matrix points =
      mean_coordinates_.rowwise() - (coordinates_of(cost_) - here->along).transpose();
  Matrix rows = inner_products(mean_differences_, here->frame) + product(points, slope);
  const Vector weights = visited_weights();
  const Vector totals = sums_by(owners, Matrix(weights)).col(0);
  const Matrix sums = sums_by(owners, weights.asDiagonal() * rows);
  rows -= totals(owners).cwiseMax(1e-300).cwiseInverse().asDiagonal() * select_rows(sums, owners);
  const Index freedom = (weights.array() > 0).count() - (totals.array() > 0).count();
  const Matrix root =
      whitening_of(*here, weights.cwiseSqrt().asDiagonal() * rows, static_cast<double>(freedom));
  const Matrix whitened = product(root, slope) * outward(cost_).asDiagonal();
  const Matrix information = squared(whitened);
  const Matrix shifts = product(inner_products(sums, root), whitened);
  std::vector<GaussianSite> sites;
  sites.reserve(totals.size());
  for (Index i = 0; i < totals.size(); ++i)
    sites.emplace_back(totals[i] * information, Vector::Zero(slope.rows()), shifts.row(i));
  return sites;
}

}  // namespace cio::detail
