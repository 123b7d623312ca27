// Assumed-density filtering: after each period the belief is again the Gaussian N(m, S) with the
// posterior's moments.
//
// With the period's cuts as the rows of G and the expert's cost w = c + noise, y = G w is Gaussian
// with the mean G m and the covariance G S G' + (noise^2 / d) G G', and we saw y >= 0. Orthant
// gives that event's probability and its effect on y, and the covariance S G' carries the effect to
// c. On logarithms, each cut's `log_margin` takes its place, made linear about the mean.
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
#include "geometry/prior_geometry.hpp"

namespace cio::detail {
namespace {

// The margins y of the cuts under a belief, to first order.
struct Margins {
  Margins(const Matrix& cuts, const Gaussian& cost, const Coordinates& coordinates, double noise)
      : gradients(cuts), values(times(cuts, cost.mean)) {
    if (coordinates.is_logarithmic()) {
      const Vector scaled = coordinates.scaled_at(cost.mean);
      for (Index i = 0; i < cuts.rows(); ++i) {
        const std::optional<Margin> margin = log_margin(cuts.row(i), scaled);
        values[i] = margin ? margin->value : 0;
        gradients.row(i) = margin ? margin->gradient : Vector::Zero(cuts.cols());
      }
    }
    with_cost = product(gradients, cost.covariance);
    with_noisy = with_cost + coordinates.variance_of(noise) * gradients;
  }

  [[nodiscard]] Orthant seen() const { return {values, inner_products(with_noisy, gradients)}; }

  Matrix gradients;
  Vector values;
  Matrix with_cost,
      with_noisy;  // the covariances with the point, and with the one that was acted on
};

Hypothesis::Likelihood weigh(double log_inlier, double log_blunder, double rate) {
  const double inlier = std::isnan(log_inlier) ? -1e300 : log_inlier + std::log1p(-rate);
  const double total = log_sum(inlier, log_blunder + std::log(rate));
  return {total, std::exp(inlier - total)};
}

}  // namespace

double log_sum(double a, double b) {
  return std::max(a, b) + std::log1p(std::exp(-std::abs(a - b)));
}

double log_probability_of(const Matrix& cuts, const Gaussian& cost,
                          const Coordinates& coordinates) {
  return std::max(Margins(cuts, cost, coordinates, 0).seen().log_probability, -500.0);
}

FilterPrior::FilterPrior(Prior known, Coordinates chosen)
    : prior(std::move(known)),
      coordinates(std::move(chosen)),
      marginals(Marginals::of(prior, coordinates)),
      belief(marginals.mean, marginals.deviations.cwiseAbs2().asDiagonal()),
      vague(belief.mean, std::pow(kBank.change_width, 2) * belief.covariance) {
  if (coordinates.is_logarithmic()) return;
  const double size = belief.normalize();
  marginals.mean /= size;
  marginals.deviations /= size;
  vague = Gaussian::within(prior, coordinates.scale);
  if (PriorGeometry(prior).has_preference()) {
    belief.enter(prior, coordinates.scale);
  } else {
    belief = vague;
  }
}

bool FilterPrior::has_sizes() const {
  return coordinates.is_logarithmic() || !marginals.mean.isZero(0);
}

Hypothesis::Hypothesis(Gaussian start, double noise_length, double drift_length, bool on_merits)
    : cost(std::move(start)), noise(noise_length), drift(drift_length), is_logit(on_merits) {}

Hypothesis::Hypothesis(const Json& saved, Index dim)
    : cost(saved["cost"], dim),
      noise(saved["noise"].number(1e-6, 100)),
      drift(saved["drift"].number(0, 1)),
      is_logit(saved["is_logit"].flag()),
      score(saved["score"].number(-1e3, 1e3)) {
  blunders.outliers = saved["blunders"].number(1e-9, 1e18);
  blunders.periods = saved["periods"].number(blunders.outliers * 1.0001, 1e18);
}

Json Hypothesis::state() const {
  return Json()
      .set("cost", cost.state())
      .set("noise", noise)
      .set("drift", drift)
      .set("is_logit", is_logit)
      .set("blunders", blunders.outliers)
      .set("periods", blunders.periods)
      .set("score", score);
}

Vector Hypothesis::acted_on(const Matrix& cuts, const Coordinates& coordinates) const {
  const Margins margins(cuts, cost, coordinates, noise);
  return cost.mean + transposed_times(margins.with_noisy, margins.seen().pull);
}

Hypothesis::Likelihood Hypothesis::judge(const Matrix& cuts, double log_blunder,
                                         const Coordinates& coordinates) const {
  return weigh(Margins(cuts, cost, coordinates, noise).seen().log_probability, log_blunder,
               blunders.rate());
}

Hypothesis::Likelihood Hypothesis::dismiss(double log_blunder) const {
  return {log_blunder + std::log(blunders.rate()), 0};
}

Hypothesis::Likelihood Hypothesis::learn_cone(const Matrix& cuts, double log_blunder,
                                              const Coordinates& coordinates) {
  const Margins margins(cuts, cost, coordinates, noise);
  const Matrix& cross = margins.with_cost;
  const Orthant seen = margins.seen();
  const Likelihood likelihood = weigh(seen.log_probability, log_blunder, blunders.rate());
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

void Hypothesis::learn_rival(const Vector& cut, const Coordinates& coordinates) {
  Hypothesis loose(std::move(cost), std::max(noise, kBank.rival_noise), 0, false);
  loose.blunders.outliers = kBank.rival_blunders * loose.blunders.periods;
  loose.learn_cone(cut.transpose(), std::log(0.5), coordinates);
  cost = std::move(loose.cost);
}

Hypothesis::Likelihood Hypothesis::learn_pick(const Matrix& rivals, const Vector& offsets,
                                              Index copies) {
  Matrix flat = kLogitNoise / noise * rivals;
  const Vector variances = product(flat, cost.covariance).cwiseProduct(flat).rowwise().sum();
  const Vector flattening = (1 + kPi / 8 * variances.array().max(0.0)).rsqrt();
  flat = flattening.asDiagonal() * flat;
  Vector margins = times(flat, cost.mean);
  if (offsets.size() > 0) margins += flattening.cwiseProduct(offsets);
  const double lowest = std::min(margins.minCoeff(), 0.0);
  Vector probabilities = (lowest - margins.array()).exp();
  const double total = static_cast<double>(copies) * std::exp(lowest) + probabilities.sum();
  probabilities /= total;
  const auto size = static_cast<double>(rivals.rows() + copies);
  const Likelihood likelihood = weigh(lowest - std::log(total), -std::log(size), blunders.rate());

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

void Hypothesis::normalize() {
  const double size = cost.normalize();
  if (is_logit) noise = std::clamp(noise / size, 1e-3, 30.0);
}

// A known weight does not drift.
void Hypothesis::advance(const Likelihood& likelihood, const FilterPrior& prior) {
  const Coordinates& coordinates = prior.coordinates;
  cost.covariance.diagonal() += coordinates.variance_of(std::max(drift, kBank.least_drift)) *
                                prior.marginals.deviations.cwiseSign();
  blunders.add(1 - likelihood.inlier);
  if (coordinates.is_logarithmic()) return;
  cost.enter(prior.prior, coordinates.scale);
  normalize();
}

// A scale moves far only while the feature has hardly been seen, and its weight is still the
// prior's. On logarithms, the mean follows the prior's as far as the prior still holds it. Under
// the identity, a Kalman update brings a variance that was stretched back to the prior's, and a
// weight that no prior gave follows a fall only a little.
void Hypothesis::rescale(const FilterPrior& before, const FilterPrior& after) {
  const Vector ratios = after.coordinates.scale.cwiseQuotient(before.coordinates.scale);
  const auto& [mean, deviations] = after.marginals;
  if (after.coordinates.is_logarithmic()) {
    const Vector shift = ratios.array().log();
    const Eigen::ArrayXd held =
        cost.covariance.diagonal().array() / (deviations.array().square() + 1e-300);
    cost.mean.array() +=
        shift.array() + held.min(1.0) * (mean - before.marginals.mean - shift).array();
    return;
  }
  const Eigen::Array<bool, Eigen::Dynamic, 1> is_open = mean.array() == 0;
  const Vector factors = is_open.select(ratios.cwiseMax(0.7).cwiseMin(30), ratios);
  cost.mean.array() *= factors.array();
  cost.covariance = factors.asDiagonal() * cost.covariance * factors.asDiagonal();
  for (Index j = 0; j < cost.dim(); ++j) {
    if (!is_open[j] || factors[j] < 2 || deviations[j] == 0) continue;
    const double precision = (1 - 1 / (factors[j] * factors[j])) / std::pow(deviations[j], 2);
    cost.kalman_update(Vector::Unit(cost.dim(), j), precision);
    cost.mean -= precision * cost.mean[j] * cost.covariance.col(j);
  }
  normalize();
}

}  // namespace cio::detail
