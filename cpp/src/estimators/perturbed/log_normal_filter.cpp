// Assumed-density filtering (Opper, 1998) on u = log |c|, with u ~ N(m, S). The expert prefers its
// action to a rival with the difference g if
//
//     t(u) = log (sum of the positive c_j g_j)  -  log (sum of the negative ones, negated)
//
// is positive. With a the gradient of t, noise s on each logarithm, and a share e of outliers, the
// likelihood is L(z) = (1 - e) Phi(z) + e / 2 at z = t / w, where w^2 = a'S a + s^2 |a|^2. With
// r = L' / L, matching the moments gives
//
//     m += S a r / w    and    S -= S a a'S r (r + z) / w^2.

#include "estimators/perturbed/log_normal_filter.hpp"

#include <algorithm>
#include <cmath>

#include "estimators/options.hpp"
#include "geometry/linear_algebra.hpp"
#include "geometry/prior_geometry.hpp"
#include "support/statistics.hpp"

namespace cio::detail {

Vector weights_at(const Vector& signs, const Vector& logarithms) {
  constexpr double kMostLogarithm = 250;
  return signs.array() * logarithms.array().min(kMostLogarithm).max(-kMostLogarithm).exp();
}

bool fixes_signs(const Prior& prior) {
  const PriorGeometry geometry(prior);
  return geometry.has_factor() || geometry.is_only_a_unit() ||
         (geometry.anchor() == nullptr && geometry.orthant());
}

LogNormalFilter::LogNormalFilter(const Prior& around) {
  const Anchor& anchor = *PriorGeometry(around).anchor();
  signs_ = anchor.cost.cwiseSign();
  mean_ = (signs_.array() != 0).select(anchor.cost.array().abs().log(), 0);
  covariance_ = anchor.log_deviations().cwiseAbs2().asDiagonal();
}

LogNormalFilter::LogNormalFilter(const Vector& signs, const Vector& scale,
                                 const Eigen::Array<bool, Eigen::Dynamic, 1>& seldom_paid)
    : signs_(signs.cwiseSign()), mean_(2 * seldom_paid.cast<double>() - scale.array().log()) {
  const Vector deviations = kLogNormal.vague_deviation * (1 + seldom_paid.cast<double>());
  covariance_ = deviations.cwiseAbs2().asDiagonal();
}

LogNormalFilter::LogNormalFilter(const Json& saved, Index dim)
    : signs_(saved["signs"].vector(dim, -1, 1)),
      mean_(saved["mean"].vector(dim, -1e3, 1e3)),
      covariance_(saved["covariance"].matrix(dim, dim)),
      noise_square_(saved["noise_square"].number(0, 1e3)),
      outliers_(saved["outliers"].number(1e-9, 1e18)),
      comparisons_(saved["comparisons"].number(outliers_, 1e18)) {}

Json LogNormalFilter::state() const {
  return Json()
      .set("signs", signs_)
      .set("mean", mean_)
      .set("covariance", covariance_)
      .set("noise_square", noise_square_)
      .set("outliers", outliers_)
      .set("comparisons", comparisons_);
}

double LogNormalFilter::noise() const {
  return std::clamp(std::sqrt(noise_square_), kLogNormal.least_noise, 1.0);
}

// It is zero if every weight is known.
Matrix LogNormalFilter::cov_factor() const {
  return covariance_.isZero(0) ? covariance_ : damped_cholesky(covariance_);
}

Vector LogNormalFilter::draw(Random& random) const {
  return cost_at(mean_ + transposed_times(cov_factor(), random.normals(mean_.size())));
}

std::optional<LogNormalFilter::Margin> LogNormalFilter::margin(const Vector& difference,
                                                               const Vector& cost) {
  const Eigen::ArrayXd terms = difference.cwiseProduct(cost);
  const double more = terms.max(0.0).sum();
  const double less = -terms.min(0.0).sum();
  if (!std::isnormal(more) || !std::isnormal(less)) return {};
  return Margin{std::log(more) - std::log(less), (terms > 0).select(terms / more, terms / less)};
}

double LogNormalFilter::score(double z) const {
  const double outliers = outlier_rate();
  return (1 - outliers) * std::exp(-z * z / 2) / std::sqrt(2 * kPi) /
         ((1 - outliers) * std::exp(log_normal_below(z)) + outliers / 2);
}

void LogNormalFilter::resume_from(const Vector& cost, double decisions) {
  mean_ = (cost.array() * signs_.array() > 0).select(cost.array().abs().log(), mean_);
  covariance_ /= 1 + 4 * decisions / static_cast<double>(cost.size());
}

void LogNormalFilter::update(const Vector& difference, double weight) {
  const std::optional<Margin> shown = margin(difference, cost());
  if (!shown) return;
  const Vector spread = times(covariance_, shown->gradient);
  const double variance = std::max(spread.dot(shown->gradient), 0.0);
  const double width = std::sqrt(variance + std::pow(noise() * shown->gradient.norm(), 2));
  const double z = shown->value / width;
  const double r = score(z);
  const double shrinkage = std::max(r * (r + z), 0.0) / (width * width);
  // A weight is a power of the likelihood's Gaussian approximation.
  const double power = weight / (1 + (weight - 1) * shrinkage * variance);
  mean_ += power * r / width * spread;
  add_outer(covariance_, -power * shrinkage, spread, spread);
  const double rate = outlier_rate();
  outliers_ += weight * rate / (rate + 2 * (1 - rate) * std::exp(log_normal_below(z)));
  comparisons_ += weight;
}

void LogNormalFilter::update_noise(const MatrixView& rivals, double weight) {
  const Vector now = cost();
  double behind = 0;
  for (Index k = 0; k < rivals.rows(); ++k) {
    const std::optional<Margin> one = margin(rivals.row(k), now);
    if (one) behind = std::clamp(-one->relative(), behind, kLogNormal.most_behind);
  }
  noise_square_ += weight / (weight + kLogNormal.memory) * (behind * behind - noise_square_);
}

}  // namespace cio::detail
