#include "offline/fits/shrunk_fit.hpp"

#include <cmath>
#include <utility>

#include "estimators/shrinkage.hpp"
#include "knowledge/cone_posterior.hpp"

namespace cio::detail {
namespace {

Direction noisy_direction(const NoisyModel& noisy, const Diagnostics& diagnostics) {
  Direction shown{noisy.own_coefficients(), noisy.own_covariance()};
  // Far wider than any prior, but finite.
  const double deviation = 100 * noisy.coefficients.norm();
  for (const Index j : noisy.undetermined) {
    shown.covariance(j, j) = std::pow(deviation / noisy.scale[j], 2);
  }
  // The log shows the sign of such a weight, and that it is large.
  for (const auto* features : {&diagnostics.separated, &diagnostics.never_paid}) {
    for (const Index j : *features) shown.covariance(j, j) = std::pow(shown.cost[j] / 2, 2);
  }
  return shown;
}

}  // namespace

Vector shrunk_cost(const NoisyModel& noisy, const Prior& prior, const Diagnostics& diagnostics) {
  return shrunk(noisy_direction(noisy, diagnostics), prior, noisy.scale);
}

Decided shrink_exact(BatchOracle& oracle, Decided exact, const KnowledgeSet& knowledge,
                     bool is_member) {
  const Prior& prior = knowledge.prior();
  const Vector scale = oracle.scale();
  const Matrix& rows = knowledge.rows();
  ConePosterior belief(prior);
  belief.add_all(rows.bottomRows(rows.rows() - belief.posterior().pinned()), scale);
  const auto is_allowed = [&](const Vector& tried) {
    if (!satisfies(tried, rows, scale) || !oracle.affords_pass()) return false;
    Decisions made = oracle.decide(tried.transpose());
    if (!satisfies(tried, made.differences, scale)) return false;
    exact.made = std::move(made);
    return true;
  };
  const Direction shown = direction_of(belief.posterior(), is_member ? exact.cost : belief.cost());
  exact.cost = shrunk(shown, prior, scale, is_allowed);
  return exact;
}

}  // namespace cio::detail
