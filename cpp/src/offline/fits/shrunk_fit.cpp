#include "offline/fits/shrunk_fit.hpp"

#include <cmath>
#include <utility>

#include "estimators/shrinkage.hpp"
#include "knowledge/cone_posterior.hpp"

namespace cio::detail {
namespace {

Direction noisy_direction(const NoisyModel& noisy, const Review& review) {
  Direction shown{noisy.own_coefficients(), noisy.own_covariance()};
  // Far wider than any prior, but finite.
  const double deviation = 100 * noisy.coefficients.norm();
  for (const Index j : noisy.undetermined) {
    shown.covariance(j, j) = std::pow(deviation / noisy.scale[j], 2);
  }
  // The log shows the sign of such a weight, and that it is large.
  for (const auto* features : {&review.separated, &review.never_paid}) {
    for (const Index j : *features) shown.covariance(j, j) = std::pow(shown.cost[j] / 2, 2);
  }
  return shown;
}

}  // namespace

Vector anchored_cost(const NoisyModel& noisy, const Findings& findings) {
  return anchored(noisy_direction(noisy, findings.review), findings.prior, noisy.scale);
}

Decided draw_to_anchor(BatchOracle& oracle, Decided exact, const Findings& findings) {
  const Vector scale = oracle.scale();
  if (!findings.knowledge) return exact;
  const Matrix& rows = findings.knowledge->rows();
  ConePosterior belief(findings.prior);
  belief.add_all(rows.bottomRows(rows.rows() - belief.posterior().pinned()), scale);
  const auto is_allowed = [&](const Vector& tried) {
    if (!satisfies(tried, rows, scale) || !oracle.affords_pass()) return false;
    Decisions made = oracle.decide(tried.transpose());
    if (!satisfies(tried, made.differences, scale)) return false;
    exact.made = std::move(made);
    return true;
  };
  const Direction shown =
      direction_of(belief.posterior(), findings.noisy ? belief.cost() : exact.cost);
  exact.cost = anchored(shown, findings.prior, scale, is_allowed);
  return exact;
}

}  // namespace cio::detail
