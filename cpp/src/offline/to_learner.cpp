// The one place where offline/ knows of online/.

#include <algorithm>
#include <cmath>
#include <utility>

#include "cio/offline/estimate.hpp"
#include "geometry/linear_algebra.hpp"
#include "offline/fit_result.hpp"
#include "offline/models/diagonal_model.hpp"
#include "online/learner/diagonal_state.hpp"
#include "online/learner/full_state.hpp"
#include "support/tolerances.hpp"

namespace cio {
namespace {

// The fit's account of the expert, with its standard errors as the covariance.
detail::Hypothesis component_of(const detail::NoisyModel& fit, bool is_logit, double weight,
                                const Vector& scale) {
  const Vector ratios = scale.cwiseQuotient(fit.scale);
  const Vector mean = fit.coefficients.cwiseProduct(ratios);
  const double length = std::max(mean.norm(), 1e-3);
  const Matrix uncertainty =
      fit.variation.rows() > 0 ? detail::squared(fit.variation) : fit.covariance;
  Matrix covariance = ratios.asDiagonal() * uncertainty * ratios.asDiagonal();
  for (const Index j : fit.undetermined) {
    covariance.row(j).setZero();
    covariance.col(j).setZero();
    covariance(j, j) = length * length / static_cast<double>(mean.size());
  }
  const Matrix noise_factor =
      fit.noise_factor.rows() > 0 ? fit.noise_factor : Matrix::Identity(mean.size(), mean.size());
  const double noise =
      is_logit ? detail::kLogitNoise : fit.deviation * (noise_factor * ratios.asDiagonal()).norm();
  detail::Hypothesis start(detail::Gaussian::about(mean, covariance, 1e-3),
                           std::clamp(noise / length, 1e-3, 30.0), 0, is_logit);
  start.periods += std::min(weight, 500.0);
  start.blunders += std::min(fit.blunders, 0.8) * std::min(weight, 500.0);
  return start;
}

detail::FilterSelector selector_of(const detail::FitResult& result, const Vector& cost,
                                   const Vector& scale) {
  const auto memory = static_cast<double>(result.observations);
  const detail::NoisyModel* noisy = result.model->noisy();
  if (noisy == nullptr) {
    return detail::FilterSelector::from_guess(cost.cwiseProduct(scale), memory,
                                              result.model->prior(), scale);
  }
  const bool is_logit = result.model->kind() == ModelKind::logit;
  return {component_of(*noisy, is_logit, result.weight, scale), memory,
          result.diagnostics.unreached.has_value(), result.model->prior(), scale};
}

detail::FullState state_of(const detail::FitResult& result, const Vector& cost) {
  const Vector scale = result.dense().scales().scale();
  detail::FullState state(result.model->prior());
  state.scales = result.dense().scales();
  state.count(cost, scale);
  state.steps = result.observations;
  state.has_met_expert = result.matched.value_or(0) > 0 || result.solves() == 0;
  state.opening.clear();
  state.curves = detail::Basis::curves_of(result.basis);
  if (state.factors) state.factors->resume_from(cost, result.weight);
  if (!state.is_led_by_factors() || (result.solves() == 0 && !result.diagnostics.counts_neighbours))
    state.factors.reset();
  if (const detail::NoisyModel* noisy = result.model->noisy();
      noisy != nullptr && noisy->item_noise > detail::tolerance::kTie) {
    Matrix covariance = noisy->covariance;
    for (const Index j : noisy->undetermined)
      covariance(j, j) += noisy->coefficients.squaredNorm() / static_cast<double>(cost.size());
    const Vector units = noisy->scale.cwiseInverse() / noisy->item_noise;
    state.factors.emplace(result.model->prior(), noisy->coefficients.cwiseProduct(units),
                          units.asDiagonal() * covariance * units.asDiagonal(), noisy->scale);
  }
  if (result.knowledge) {
    state.provenance.solver = result.knowledge->provenance().solver;
    const Matrix& rows = result.knowledge->rows();
    detail::ConePosterior& belief = state.belief.emplace(result.model->prior());
    belief.add_all(rows.bottomRows(rows.rows() - belief.posterior().pinned()), scale);
  } else {
    state.belief.reset();
    if (!state.factors)
      state.selector = selector_of(result, cost, result.dense().scales().typical());
  }
  return state;
}

}  // namespace

Learner Estimate::learner() const {
  const auto* diagonal = dynamic_cast<const detail::DiagonalModel*>(result_->model.get());
  Learner learner = diagonal != nullptr
                        ? detail::LearnerMaker::from(diagonal->adagrad().playable(),
                                                     detail::DiagonalState(diagonal->adagrad(), {}))
                        : detail::LearnerMaker::from(cost(), state_of(*result_, cost()));
  learner.set_feature_names(feature_names());
  learner.set_metadata(metadata());
  return learner;
}

}  // namespace cio
