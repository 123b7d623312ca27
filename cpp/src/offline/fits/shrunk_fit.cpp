#include "offline/fits/shrunk_fit.hpp"

#include <cmath>
#include <utility>

#include "estimators/options.hpp"
#include "estimators/shrinkage.hpp"
#include "geometry/linear_algebra.hpp"
#include "geometry/prior_geometry.hpp"
#include "offline/fits/options.hpp"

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
  Rows cuts(knowledge.rows());
  // Each try may find new cuts.
  for (Index tries = 0; tries < kExact.most_shrunk && oracle.affords_pass(); ++tries) {
    const Vector cost = mean_within(cuts.view(), exact.cost, prior, scale);
    Decisions made = oracle.decide(cost.transpose());
    if (reproduces(oracle, made)) return {cost, std::move(made)};
    if (oracle.queries() == 0) break;
    cuts.append_all(unit_rows(made.differences));
  }
  return {in_units_of_prior(exact.cost, prior, scale), std::move(exact.made)};
}

}  // namespace cio::detail
