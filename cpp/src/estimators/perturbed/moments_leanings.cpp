// What the residuals of moments.cpp show of costs that differ between the plans.

#include <algorithm>
#include <cmath>

#include "estimators/perturbed/expansion.hpp"

namespace cio::detail {

// R with R'R the inverse of the variance of a plan's residual, beyond what the `regressors`
// explain. The model gives it a shape, and the residuals its size.
Matrix Moments::whitening_beyond(const Expansion& here, Matrix rows,
                                 const Matrix& regressors) const {
  const Vector weights = visited_weights();
  const auto plans = static_cast<double>((weights.array() > 0).count());
  const Matrix design = unit_rows((weights.cwiseSqrt().asDiagonal() * regressors).transpose());
  const Matrix basis = product(power_of(inner_products(design, design), -0.5, 1e-6), design);
  double freedom = plans - 1;
  if (freedom - basis.squaredNorm() >= kContext.least_freedom) {
    freedom -= basis.squaredNorm();
    rows -= product(Matrix(basis.transpose()), product(basis, rows));
  }
  const Matrix modelled = modelled_variance(here);
  const Matrix scatter = squared(rows) * (plans / weights.sum());
  const double size = sandwiched(inverse_root(damped_cholesky(modelled)), scatter).trace() / rank();
  const double shape =
      rank() * (size + kContext.plans_of_model) / (freedom + kContext.plans_of_model);
  Matrix root = inverse_root(damped_cholesky((scatter + shape * modelled) / (freedom + rank())));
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

}  // namespace cio::detail
