// Assumed-density filtering: after each period the belief is again the Gaussian N(m, S) with the
// posterior's moments.
//
// With the period's cuts as the rows of G and the expert's cost w = c + noise, y = G w is Gaussian
// with the mean G m and the covariance G S G' + (noise^2 / d) G G', and we saw y >= 0. Orthant
// gives that event's probability and its effect on y, and the covariance S G' carries the effect to
// c.
//
// Under a logit, rival j has the margin g_j'c over the chosen one. Doubt about c flattens each
// margin by 1 / sqrt(1 + pi var / 8) (MacKay, 1992). The mean then moves by S times the gradient of
// the log probability, and the information is the covariance of the flattened g_j under their
// probabilities.
//
// Either update is mixed with none at all by the probability that the action was a blunder.

#include "filters/hypothesis.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "filters/options.hpp"
#include "filters/orthant.hpp"
#include "geometry/linear_algebra.hpp"
#include "io/json.hpp"

namespace cio::detail {
namespace {

// The cuts' covariance with the cost that the expert acted on.
Matrix cross_of(const Matrix& cuts, const Hypothesis& component, Matrix with_cost) {
  with_cost += component.noise * component.noise / static_cast<double>(cuts.cols()) * cuts;
  return with_cost;
}

Orthant orthant_of(const Matrix& cuts, const Hypothesis& component, const Matrix& cross) {
  return {times(cuts, component.cost.mean), inner_products(cross, cuts)};
}

Hypothesis::Likelihood weigh(double log_inlier, double log_blunder, double rate) {
  const double inlier = std::isnan(log_inlier) ? -1e300 : log_inlier + std::log1p(-rate);
  const double total = log_sum(inlier, log_blunder + std::log(rate));
  return {total, std::exp(inlier - total)};
}

}  // namespace

double log_sum(double a, double b) {
  return std::max(a, b) + std::log1p(std::exp(-std::abs(a - b)));
}

Hypothesis::Hypothesis(Gaussian start, double noise_length, double drift_length, bool on_merits)
    : cost(std::move(start)), noise(noise_length), drift(drift_length), is_logit(on_merits) {}

Hypothesis::Hypothesis(const Json& saved, Index dim)
    : cost(saved["cost"], dim),
      noise(saved["noise"].number(1e-6, 100)),
      drift(saved["drift"].number(0, 1)),
      is_logit(saved["is_logit"].flag()),
      blunders(saved["blunders"].number(1e-6, 1e6)),
      periods(saved["periods"].number(blunders * 1.0001, 1e7)),
      score(saved["score"].number(-1e3, 1e3)) {}

Json Hypothesis::state() const {
  return Json()
      .set("cost", cost.state())
      .set("noise", noise)
      .set("drift", drift)
      .set("is_logit", is_logit)
      .set("blunders", blunders)
      .set("periods", periods)
      .set("score", score);
}

Vector Hypothesis::acted_on(const Matrix& cuts) const {
  const Matrix cross = cross_of(cuts, *this, product(cuts, cost.covariance));
  return cost.mean + transposed_times(cross, orthant_of(cuts, *this, cross).pull);
}

Hypothesis::Likelihood Hypothesis::judge(const Matrix& cuts, double log_blunder) const {
  const Matrix cross = cross_of(cuts, *this, product(cuts, cost.covariance));
  return weigh(orthant_of(cuts, *this, cross).log_probability, log_blunder, blunder_rate());
}

Hypothesis::Likelihood Hypothesis::dismiss(double log_blunder) const {
  return {log_blunder + std::log(blunder_rate()), 0};
}

Hypothesis::Likelihood Hypothesis::learn_cone(const Matrix& cuts, double log_blunder) {
  const Matrix cross = product(cuts, cost.covariance);
  const Orthant seen = orthant_of(cuts, *this, cross_of(cuts, *this, cross));
  const Likelihood likelihood = weigh(seen.log_probability, log_blunder, blunder_rate());
  const double inlier = likelihood.inlier;
  if (inlier < 1e-9 || seen.pull.isZero(0)) return likelihood;
  const Vector step = transposed_times(cross, seen.pull);
  const Matrix lost = product(Matrix(cross.transpose()), product(seen.shrink, cross));
  // The mean of a cone lies within a few sizes of the belief, so a longer step is rounding.
  if (!(step.norm() < 10) || !lost.allFinite()) return dismiss(log_blunder);
  cost.mean += inlier * step;
  cost.covariance -= inlier / 2 * (lost + lost.transpose());
  add_outer(cost.covariance, inlier * (1 - inlier), step, step);
  return likelihood;
}

Hypothesis::Likelihood Hypothesis::learn_pick(const Matrix& rivals, Index copies) {
  Matrix flat = kLogitNoise / noise * rivals;
  const Vector variances = product(flat, cost.covariance).cwiseProduct(flat).rowwise().sum();
  flat = (1 + kPi / 8 * variances.array().max(0.0)).rsqrt().matrix().asDiagonal() * flat;
  const Vector margins = times(flat, cost.mean);
  const double lowest = std::min(margins.minCoeff(), 0.0);
  Vector probabilities = (lowest - margins.array()).exp();
  const double total = static_cast<double>(copies) * std::exp(lowest) + probabilities.sum();
  probabilities /= total;
  const auto size = static_cast<double>(rivals.rows() + copies);
  const Likelihood likelihood = weigh(lowest - std::log(total), -std::log(size), blunder_rate());

  const Vector gradient = transposed_times(flat, probabilities);
  const Vector step = times(cost.covariance, gradient);
  if (!(step.norm() < 10)) return dismiss(-std::log(size));
  cost.mean += likelihood.inlier * step;
  cost.kalman_update(gradient, likelihood.inlier * std::max(1 - probabilities.sum(), 0.0));
  for (Index j = 0; j < flat.rows(); ++j) {
    if (probabilities[j] * size < 1e-3) continue;
    cost.kalman_update(flat.row(j).transpose() - gradient, likelihood.inlier * probabilities[j]);
  }
  add_outer(cost.covariance, likelihood.inlier * (1 - likelihood.inlier), step, step);
  // The coefficients' length is the inverse of the noise, which is thus learned, and never settled.
  add_outer(cost.covariance, 1e-4, cost.mean, cost.mean);
  return likelihood;
}

void Hypothesis::advance(const Likelihood& likelihood, const Prior& prior, const Vector& scale) {
  cost.add_process_noise(std::max(drift, kMultipleModel.least_process_noise));
  cost.enter(prior, scale);
  const double size = cost.normalize();
  if (is_logit) noise = std::clamp(noise / size, 1e-3, 30.0);
  const double kept = std::min(1.0, kMultipleModel.blunder_memory / (periods + 1));
  periods = kept * (periods + 1);
  blunders = std::clamp(kept * (blunders + 1 - likelihood.inlier), 0.2, 0.9 * periods);
}

}  // namespace cio::detail
