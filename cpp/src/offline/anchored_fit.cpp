#include "offline/anchored_fit.hpp"

#include <cmath>

#include "geometry/linear_algebra.hpp"
#include "geometry/prior_geometry.hpp"
#include "inference/anchoring.hpp"
#include "inference/belief.hpp"
#include "offline/diagnosis.hpp"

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
  for (const Index j : review.separated) shown.covariance(j, j) = std::pow(shown.cost[j] / 2, 2);
  return shown;
}

Vector drawn(Evidence& evidence, const Vector& cost, const Findings& findings) {
  const auto answers_to = [&](const Vector& tried) {
    return evidence.solve(tried.transpose().replicate(evidence.size(), 1));
  };
  if (const auto& noisy = findings.noisy; noisy && !findings.knowledge) {
    return anchored_cost(*noisy, findings);
  }
  const Vector scale = evidence.scale();
  if (findings.method == Method::circumcenter || findings.method == Method::incenter ||
      !findings.knowledge) {
    // The method defines the direction.
    return anchored({cost, {}}, findings.prior, scale, [](const Vector&) { return false; });
  }
  const Matrix& rows = findings.knowledge->rows();
  Belief belief(findings.prior);
  const Anchor* anchor = PriorGeometry(findings.prior).anchor();
  const auto cuts = rows.bottomRows(rows.rows() - belief.posterior().pinned());
  // A log that the prior's cost explains without a tie is no reason to leave it.
  if (!anchor->cost.isZero(0) && (times(cuts, anchor->cost).array() > 0).all() &&
      answers_to(anchor->cost).isZero(0)) {
    return anchor->cost;
  }
  belief.add_all(cuts, scale);
  return anchored(direction_of(belief.posterior(), findings.noisy ? belief.cost() : cost),
                  findings.prior, scale, [&](const Vector& tried) {
                    return satisfies(tried, rows, scale) &&
                           satisfies(tried, answers_to(tried), scale);
                  });
}

}  // namespace

Vector anchored_cost(const NoisyModel& noisy, const Findings& findings) {
  return anchored(noisy_direction(noisy, findings.review), findings.prior, noisy.scale);
}

Vector draw_to_anchor(Evidence& evidence, const Vector& cost, Findings& findings) {
  Vector nearer = drawn(evidence, cost, findings);
  if (findings.noisy) {
    find_misfits(evidence, evidence.solve(nearer.transpose().replicate(evidence.size(), 1)), nearer,
                 findings);
  }
  return nearer;
}

}  // namespace cio::detail
