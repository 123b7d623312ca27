// The one place where offline/ knows of online/.

#include <algorithm>
#include <cmath>
#include <utility>

#include "cio/offline/estimate.hpp"
#include "geometry/linear_algebra.hpp"
#include "offline/fit_result.hpp"
#include "online/learner/diagonal_state.hpp"
#include "online/learner/full_state.hpp"

namespace cio {
namespace {

// The fit's account of the expert, as doubtful as its standard errors say.
detail::AdfComponent component_of(const detail::NoisyModel& fit, bool is_logit, double weight,
                                  const Vector& scale) {
  const Vector ratios = scale.cwiseQuotient(fit.scale);
  const Vector mean = fit.coefficients.cwiseProduct(ratios);
  const double length = std::max(mean.norm(), 1e-3);
  const Matrix doubt = fit.variation.rows() > 0 ? detail::squared(fit.variation) : fit.covariance;
  Matrix covariance = ratios.asDiagonal() * doubt * ratios.asDiagonal();
  for (const Index j : fit.undetermined) {
    covariance.row(j).setZero();
    covariance.col(j).setZero();
    covariance(j, j) = length * length / static_cast<double>(mean.size());
  }
  const Matrix root = fit.root.rows() > 0 ? fit.root : Matrix::Identity(mean.size(), mean.size());
  const double noise =
      is_logit ? detail::kLogitNoise : fit.deviation * (root * ratios.asDiagonal()).norm();
  detail::AdfComponent start(detail::Gaussian::about(mean, covariance, 1e-3),
                             std::clamp(noise / length, 1e-3, 30.0), 0, is_logit);
  start.periods += std::min(weight, 500.0);
  start.blunders += std::min(fit.blunders, 0.8) * std::min(weight, 500.0);
  return start;
}

detail::FilterSelector selector_of(const detail::Findings& findings, const Vector& cost,
                                   const Vector& scale) {
  const auto memory = static_cast<double>(findings.observations);
  if (!findings.noisy) {
    return detail::FilterSelector::from_guess(cost.cwiseProduct(scale), memory, findings.prior,
                                              scale);
  }
  const bool is_logit = findings.model == ModelKind::logit;
  return {component_of(*findings.noisy, is_logit, findings.weight, scale), memory,
          findings.review.unreached.has_value(), findings.prior, scale};
}

detail::FullState state_of(const detail::Findings& findings, const Vector& cost) {
  const Vector scale = findings.scales.scale();
  detail::FullState state(findings.prior);
  state.scales = findings.scales;
  state.count(cost, scale);
  state.steps = findings.observations;
  state.opening.clear();
  if (state.factors) state.factors.emplace(findings.prior, cost, findings.weight);
  if (findings.solves() == 0) state.factors.reset();
  if (findings.knowledge) {
    state.provenance.solver = findings.knowledge->provenance().solver;
    const Matrix& rows = findings.knowledge->rows();
    detail::ConePosterior& belief = state.belief.emplace(findings.prior);
    belief.add_all(rows.bottomRows(rows.rows() - belief.posterior().pinned()), scale);
  } else {
    state.belief.reset();
    if (!state.factors) state.selector = selector_of(findings, cost, findings.scales.typical());
  }
  return state;
}

}  // namespace

Learner Estimate::learner() const {
  const auto& descent = findings_->descent;
  Learner learner = descent ? Learner(descent->playable(), detail::DiagonalState(*descent, {}))
                            : Learner(cost(), state_of(*findings_, cost()));
  learner.set_feature_names(feature_names());
  learner.set_metadata(metadata());
  return learner;
}

}  // namespace cio
