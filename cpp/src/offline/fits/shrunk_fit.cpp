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

Vector shrunk_cost(const NoisyModel& noisy, const FitResult& result) {
  return shrunk(noisy_direction(noisy, result.diagnostics), result.prior, noisy.scale);
}

Decided shrink_exact(BatchOracle& oracle, Decided exact, const FitResult& result) {
  const Vector scale = oracle.scale();
  if (!result.knowledge) return exact;
  const Matrix& rows = result.knowledge->rows();
  ConePosterior belief(result.prior);
  belief.add_all(rows.bottomRows(rows.rows() - belief.posterior().pinned()), scale);
  const auto is_allowed = [&](const Vector& tried) {
    if (!satisfies(tried, rows, scale) || !oracle.affords_pass()) return false;
    Decisions made = oracle.decide(tried.transpose());
    if (!satisfies(tried, made.differences, scale)) return false;
    exact.made = std::move(made);
    return true;
  };
  const Direction shown =
      direction_of(belief.posterior(), result.noisy ? belief.cost() : exact.cost);
  exact.cost = shrunk(shown, result.prior, scale, is_allowed);
  return exact;
}

}  // namespace cio::detail
