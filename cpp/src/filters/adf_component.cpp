// Assumed-density filtering: after each period the belief is again the Gaussian N(m, S) with the
// posterior's moments.
//
// With the period's cuts as the rows of G and the expert's cost w = c + noise, y = G w is Gaussian
// with the mean G m and the covariance G S G' + (noise^2 / d) G G', and we saw y >= 0. Orthant
// gives that event's chance and its effect on y, and the covariance S G' carries the effect to c.
//
// Under a logit, rival j has the margin g_j'c over the chosen one. Doubt about c flattens each
// margin by 1 / sqrt(1 + pi var / 8) (MacKay, 1992). The mean then moves by S times the gradient of
// the log chance, and the information is the covariance of the flattened g_j under their chances.
//
// Either update is mixed with none at all by the chance that the action was a blunder.

#include "filters/adf_component.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "filters/orthant.hpp"
#include "geometry/linear_algebra.hpp"
#include "io/json.hpp"

namespace cio::detail {
namespace {

// The cuts' covariance with the cost that the expert acted on.
Matrix cross_of(const Matrix& cuts, const Hypothesis& hypothesis, Matrix with_cost) {
  with_cost += hypothesis.noise * hypothesis.noise / static_cast<double>(cuts.cols()) * cuts;
  return with_cost;
}

Orthant orthant_of(const Matrix& cuts, const Hypothesis& hypothesis, const Matrix& cross) {
  return {times(cuts, hypothesis.cost.mean), inner_products(cross, cuts)};
}

Hypothesis::Verdict weigh(double log_meant, double log_blunder, double rate) {
  const double meant = std::isnan(log_meant) ? -1e300 : log_meant + std::log1p(-rate);
  const double total = log_sum(meant, log_blunder + std::log(rate));
  return {total, std::exp(meant - total)};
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

Hypothesis::Verdict Hypothesis::judge(const Matrix& cuts, double log_blunder) const {
  const Matrix cross = cross_of(cuts, *this, product(cuts, cost.covariance));
  return weigh(orthant_of(cuts, *this, cross).log_chance, log_blunder, blunder_rate());
}

Hypothesis::Verdict Hypothesis::dismiss(double log_blunder) const {
  return {log_blunder + std::log(blunder_rate()), 0};
}

Hypothesis::Verdict Hypothesis::learn_cone(const Matrix& cuts, double log_blunder) {
  const Matrix cross = product(cuts, cost.covariance);
  const Orthant seen = orthant_of(cuts, *this, cross_of(cuts, *this, cross));
  const Verdict verdict = weigh(seen.log_chance, log_blunder, blunder_rate());
  const double meant = verdict.meant;
  if (meant < 1e-9 || seen.pull.isZero(0)) return verdict;
  const Vector step = transposed_times(cross, seen.pull);
  const Matrix lost = product(Matrix(cross.transpose()), product(seen.shrink, cross));
  // The mean of a cone lies within a few sizes of the belief, so a longer step is rounding.
  if (!(step.norm() < 10) || !lost.allFinite()) return dismiss(log_blunder);
  cost.mean += meant * step;
  cost.covariance -= meant / 2 * (lost + lost.transpose());
  add_outer(cost.covariance, meant * (1 - meant), step, step);
  return verdict;
}

Hypothesis::Verdict Hypothesis::learn_pick(const Matrix& rivals, Index copies) {
  Matrix flat = kLogitNoise / noise * rivals;
  const Vector variances = product(flat, cost.covariance).cwiseProduct(flat).rowwise().sum();
  flat = (1 + kPi / 8 * variances.array().max(0.0)).rsqrt().matrix().asDiagonal() * flat;
  const Vector margins = times(flat, cost.mean);
  const double lowest = std::min(margins.minCoeff(), 0.0);
  Vector chances = (lowest - margins.array()).exp();
  const double total = static_cast<double>(copies) * std::exp(lowest) + chances.sum();
  chances /= total;
  const auto size = static_cast<double>(rivals.rows() + copies);
  const Verdict verdict = weigh(lowest - std::log(total), -std::log(size), blunder_rate());

  const Vector gradient = transposed_times(flat, chances);
  const Vector step = times(cost.covariance, gradient);
  if (!(step.norm() < 10)) return dismiss(-std::log(size));
  cost.mean += verdict.meant * step;
  cost.narrow(gradient, verdict.meant * std::max(1 - chances.sum(), 0.0));
  for (Index j = 0; j < flat.rows(); ++j) {
    if (chances[j] * size < 1e-3) continue;
    cost.narrow(flat.row(j).transpose() - gradient, verdict.meant * chances[j]);
  }
  add_outer(cost.covariance, verdict.meant * (1 - verdict.meant), step, step);
  // The coefficients' length is the inverse of the noise, which is thus learned, and never settled.
  add_outer(cost.covariance, 1e-4, cost.mean, cost.mean);
  return verdict;
}

void Hypothesis::advance(const Verdict& verdict, const Prior& prior, const Vector& scale) {
  constexpr double kLeastDrift = 1e-6;  // keeps the covariance positive through any rounding
  constexpr double kMemory = 2000;      // periods, for the share of blunders
  cost.blur(std::max(drift, kLeastDrift));
  cost.enter(prior, scale);
  const double size = cost.normalize();
  if (is_logit) noise = std::clamp(noise / size, 1e-3, 30.0);
  const double kept = std::min(1.0, kMemory / (periods + 1));
  periods = kept * (periods + 1);
  blunders = std::clamp(kept * (blunders + 1 - verdict.meant), 0.2, 0.9 * periods);
}

}  // namespace cio::detail
