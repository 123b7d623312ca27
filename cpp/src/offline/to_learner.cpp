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
#include "online/learner/options.hpp"
#include "support/tolerances.hpp"

namespace cio {
namespace {

// The fit's account of the expert, with its standard errors as the covariance.
detail::Filter::Start start_of(const detail::FitResult& result, const Vector& cost) {
  const double periods = std::min(result.weight, detail::kFull.most_flawless);
  detail::Filter::Start start{cost, {}, result.weight, 1e-3};
  start.blunders.periods += periods;
  const detail::NoisyModel* fit = result.model->noisy();
  if (fit == nullptr) return start;
  const Index dim = cost.size();
  const double length = std::max(fit->coefficients.norm(), 1e-3);
  Matrix covariance = fit->variation.rows() > 0 ? detail::squared(fit->variation) : fit->covariance;
  for (const Index j : fit->undetermined) {
    covariance.row(j).setZero();
    covariance.col(j).setZero();
    covariance(j, j) =
        std::max(length * length / static_cast<double>(dim), std::pow(fit->coefficients[j] / 2, 2));
  }
  start.is_beside_items = fit->item_noise > detail::tolerance::kTie;
  const Vector units = fit->scale.cwiseInverse() / (start.is_beside_items ? fit->item_noise : 1);
  start.cost = fit->coefficients.cwiseProduct(units);
  start.covariance = units.asDiagonal() * covariance * units.asDiagonal();
  start.is_logit = result.model->kind() == ModelKind::logit;
  const double spread = fit->noise_factor.rows() > 0 ? fit->noise_factor.norm() : std::sqrt(dim);
  start.noise = std::clamp(
      (start.is_logit ? detail::kLogitNoise : fit->deviation * spread) / length, 1e-3, 30.0);
  start.blunders.outliers += std::min(fit->blunders, 0.8) * periods;
  start.is_sloppy = result.diagnostics.unreached.has_value();
  return start;
}

detail::FullState state_of(const detail::FitResult& result, const Vector& cost) {
  detail::FullState state(result.model->prior());
  state.scales = result.dense().scales();
  state.unpaid.setZero();
  const Vector scale = state.scale();
  state.count(cost, scale);
  state.steps = result.observations;
  state.has_listed = result.solves() == 0 && !result.diagnostics.counts_neighbours;
  state.opening.clear();
  state.curves = detail::Basis::curves_of(result.basis);
  const detail::Filter::Start start = start_of(result, cost);
  if (!result.knowledge || state.is_led_by_filter() || start.is_beside_items)
    state.filter.emplace(state.prior, state.coordinates({state.has_listed, start.is_beside_items}),
                         start);
  state.belief.reset();
  if (result.diagnostics.has_waste) {
    state.met = 0;
    state.waste.emplace(cost, state.typical_scale(), static_cast<double>(result.observations));
  }
  if (result.is_in_context) state.provenance.cuts = detail::Provenance::Cuts::guessed;
  if (result.knowledge) {
    state.provenance.solver = result.knowledge->provenance().solver;
    const Matrix& rows = result.knowledge->rows();
    detail::ConePosterior& belief = state.belief.emplace(result.model->prior());
    belief.add_all(rows.bottomRows(rows.rows() - belief.posterior().pinned()), scale);
  }
  return state;
}

}  // namespace

Learner Estimate::learner() const {
  const auto* diagonal = dynamic_cast<const detail::DiagonalModel*>(result_->model.get());
  Learner learner =
      diagonal != nullptr
          ? detail::LearnerMaker::from(diagonal->adagrad().playable(),
                                       detail::DiagonalState(diagonal->adagrad(), {}))
          : detail::LearnerMaker::from(cost(), state_of(*result_, cost()), result_->context);
  learner.set_feature_names(feature_names());
  learner.set_metadata(metadata());
  return learner;
}

}  // namespace cio
