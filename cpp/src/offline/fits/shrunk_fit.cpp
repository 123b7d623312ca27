#include "offline/fits/shrunk_fit.hpp"

#include <cmath>
#include <utility>

#include "estimators/options.hpp"
#include "estimators/shrinkage.hpp"
#include "geometry/linear_algebra.hpp"
#include "geometry/prior_geometry.hpp"
#include "knowledge/cone_posterior.hpp"

namespace cio::detail {
namespace {

// Of the scaled coefficients, once those have unit length. Where the log only bounds a weight, its
// deviation is `doubt` times its size.
Matrix information_in(const NoisyModel& noisy, const Diagnostics& diagnostics, double doubt) {
  const double square = noisy.coefficients.squaredNorm();
  Matrix covariance = noisy.covariance / square;
  const auto set = [&](Index j, double variance) {
    covariance.row(j).setZero();
    covariance.col(j).setZero();
    covariance(j, j) = variance;
  };
  for (const Index j : noisy.undetermined) set(j, 1e4);
  for (const auto* features : {&diagnostics.separated, &diagnostics.never_paid}) {
    for (const Index j : *features) set(j, std::pow(noisy.coefficients[j] * doubt, 2) / square);
  }
  covariance.diagonal().array() += kPenalty.least_variance / 100;
  return squared(inverse_root(damped_cholesky(std::move(covariance))));
}

}  // namespace

std::optional<Penalty> penalty_for(const Prior& prior, const FitOptions& options,
                                   const Vector& scale, bool learns) {
  if (const Anchor* anchor = PriorGeometry(prior).anchor()) return Penalty::around(*anchor, scale);
  if (!learns) return {};
  return Penalty::learned(options.curves ? Basis::of(*options.curves).get() : nullptr, scale);
}

void penalise(Penalty penalty, const Prior& prior, const Diagnostics& diagnostics,
              NoisyModel& noisy) {
  const double length = noisy.coefficients.norm();
  if (!std::isnormal(length)) return;
  const Vector shown = noisy.coefficients / length;
  // A weight in use must give way to such a bound. A curve's piece rather follows its neighbours.
  const double doubt = PriorGeometry(prior).anchor() != nullptr ? 0.5 : 5;
  const Matrix information = information_in(noisy, diagnostics, doubt);
  Vector mean;
  Matrix cov_factor;
  for (int round = 0; round < kPenalty.most_rounds * kPenalty.most_updates; ++round) {
    Matrix sum = information;
    penalty.add_to(sum);
    const Matrix info_factor = damped_cholesky(std::move(sum));
    mean = shown - cholesky_solve(info_factor, penalty.gradient(shown));
    cov_factor = inverse_root(info_factor);
    if (penalty.learn(mean, cov_factor) < kPenalty.settled / 4) break;
  }
  const Vector held = length * PriorGeometry(prior)
                                   .clipped(mean.cwiseQuotient(noisy.scale), noisy.scale)
                                   .cwiseProduct(noisy.scale);
  if (!held.allFinite() || held.isZero(0)) return;
  noisy.center += held - noisy.coefficients;
  noisy.coefficients = held;
  noisy.covariance = length * length * squared(cov_factor);
}

Vector cost_of(NoisyModel& noisy, const Prior& prior) {
  const PriorGeometry geometry(prior);
  Vector cost = geometry.playable(noisy.own_coefficients(), noisy.scale);
  if (geometry.anchor() == nullptr) return cost;
  cost = in_units_of_prior(cost, prior, noisy.scale);
  const Vector held = noisy.coefficients.norm() * cost.cwiseProduct(noisy.scale).stableNormalized();
  noisy.center += held - noisy.coefficients;
  noisy.coefficients = held;
  return cost;
}

Decided shrink_exact(BatchOracle& oracle, Decided exact, const KnowledgeSet& knowledge) {
  const Prior& prior = knowledge.prior();
  const Vector scale = PriorGeometry(prior).balanced(oracle.scale());
  const Matrix& rows = knowledge.rows();
  ConePosterior belief(prior);
  belief.add_all(rows.bottomRows(rows.rows() - belief.posterior().pinned()), scale);
  std::optional<Decided> allowed;
  const auto is_allowed = [&](const Vector& tried) {
    if (!satisfies(tried, rows, scale) || !oracle.affords_pass()) return false;
    Decisions made = oracle.decide(tried.transpose());
    if (!reproduces(oracle, made)) return false;
    allowed = {tried, std::move(made)};
    return true;
  };
  const bool is_rescaled = scale != oracle.scale() && !belief.cost().isZero(0);
  const Vector middle = is_rescaled ? belief.cost() : exact.cost;
  shrunk(direction_of(belief.posterior(), middle), prior, scale, is_allowed);
  return allowed.value_or(
      Decided{in_units_of_prior(exact.cost, prior, scale), std::move(exact.made)});
}

}  // namespace cio::detail
