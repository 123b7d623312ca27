// Expert i has the cost c_i ~ N(mu, Sigma), of which a Gaussian site with the precision H_i and the
// shift h_i tells. With Sigma = R'R, which may be singular, the posterior of c_i has
//
//     V_i = R'(I + R H_i R')^-1 R,    m_i = mu + V_i (h_i - H_i mu),
//
// and in mu the expert's marginal likelihood has the gradient s_i = h_i - H_i m_i and the
// information W_i = H_i - H_i V_i H_i. So mu takes one exact Newton step. Sigma is best where
// sum s_i s_i' = sum W_i. With A and B those two sums in the coordinates of R, the solution X of
// X B X = A is the minorise-maximise step of Zhou, Hu, Zhou and Lange (2019). We take it twice,
// R <- X R, which is exact for experts with many decisions. Unlike EM, it does not crawl when each
// has few.
//
// Two corrections matter for a handful of experts. B loses what the estimate of mu has used up, as
// in restricted maximum likelihood. And a prior in proportion to the determinant of the
// correlations keeps them from plus or minus one.

#include "estimators/population.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "cio/monitor.hpp"
#include "estimators/options.hpp"
#include "geometry/linear_algebra.hpp"
#include "support/random.hpp"
#include "support/statistics.hpp"

namespace cio::detail {

GaussianSite::GaussianSite(Matrix curvature, const Vector& point, const Vector& gradient)
    : precision(std::move(curvature)), shift(times(precision, point) + gradient) {}

struct Population::Influences {
  Matrix scores;                     // the s_i, a row each
  std::vector<Matrix> informations;  // the W_i
  Matrix information;                // their sum, and the prior's
};

Population::Population(Vector mean, Matrix directions, const Vector& spreads, GaussianSite prior)
    : mean_(std::move(mean)),
      prior_(std::move(prior)),
      directions_(std::move(directions)),
      mixing_(spreads.asDiagonal()),
      cov_factor_(product(mixing_, directions_)) {}

GroupPosterior Population::member(const GaussianSite& site) const {
  Matrix inner = inner_products(product(cov_factor_, site.precision), cov_factor_);
  inner.diagonal().array() += 1;
  const Matrix upper = damped_cholesky(std::move(inner));
  const Matrix inverse = inverse_root(upper);
  const Vector pull = times(cov_factor_, site.shift - times(site.precision, mean_));
  const Vector white = transposed_times(inverse, times(inverse, pull));
  GroupPosterior member{
      mean_ + transposed_times(cov_factor_, white), product(inverse, cov_factor_), {}, 0};
  member.score = site.shift - times(site.precision, member.mean);
  member.log_ratio = white.squaredNorm() / 2 + upper.diagonal().array().log().sum();
  return member;
}

Population::Influences Population::influences(const std::vector<GaussianSite>& sites) const {
  Influences all{Matrix(static_cast<Index>(sites.size()), mean_.size()), {}, prior_.precision};
  all.informations.reserve(sites.size());
  for (Index i = 0; i < all.scores.rows(); ++i) {
    const GroupPosterior one = member(sites[i]);
    const Matrix& precision = sites[i].precision;
    all.scores.row(i) = one.score;
    all.information +=
        all.informations.emplace_back(precision - squared(product(one.cov_factor, precision)));
  }
  return all;
}

Matrix Population::refit(const std::vector<GaussianSite>& sites) {
  Influences all = influences(sites);
  const Matrix upper = damped_cholesky(all.information);
  const Vector gradient =
      all.scores.colwise().sum().transpose() + prior_.shift - times(prior_.precision, mean_);
  Vector step = cholesky_solve(upper, gradient);
  step *= std::min(1.0, (1 + mean_.norm() / 2) / step.norm());  // the sites hold only nearby
  mean_ += step;

  Matrix uncertainty = inverse_root(upper);
  Matrix expected = Matrix::Zero(mean_.size(), mean_.size());
  for (Index i = 0; i < all.scores.rows(); ++i) {
    const Matrix& information = all.informations[i];
    all.scores.row(i) -= times(information, step);
    expected += information - squared(product(uncertainty, information));
  }
  const Matrix unit = mixing_ * mixing_.colwise().norm().cwiseInverse().asDiagonal();
  Matrix a = squared(inner_products(all.scores, cov_factor_));
  a.diagonal().array() += kLogit.prior_experts;
  const Matrix b = inner_products(product(cov_factor_, expected), cov_factor_) +
                   kLogit.prior_experts * inner_products(unit, unit);
  const Matrix half = power_of(b, 0.5, 1e-12);
  const Matrix inverse = power_of(b, -0.5, 1e-12);
  const Matrix x =
      product(product(inverse, power_of(product(product(half, a), half), 0.5)), inverse);
  mixing_ = product(power_of(x, 1, 0.5, 2), mixing_);
  cov_factor_ = product(mixing_, directions_);
  return uncertainty;
}

// A larger spread asks for a larger mean, so the uncertainty in the size of Sigma is added. The
// products of its scores with the others stand in for its information.
Matrix Population::error(const std::vector<GaussianSite>& sites) const {
  const Influences all = influences(sites);
  Vector sizes = inner_products(all.scores, cov_factor_).rowwise().squaredNorm();
  for (Index i = 0; i < sizes.size(); ++i) {
    sizes[i] -= product(cov_factor_, all.informations[i]).cwiseProduct(cov_factor_).sum();
  }
  const Vector mixed = transposed_times(all.scores, sizes);
  const Matrix inverse = squared(inverse_root(damped_cholesky(all.information)));
  const Vector response = times(inverse, mixed);
  const double left = std::max(sizes.squaredNorm() - mixed.dot(response), sizes.squaredNorm() / 10);
  Matrix covariance =
      clustered_covariance(all.information, all.scores) + sandwiched(inverse, prior_.precision);
  add_outer(covariance, 1 / (1 + left), response, response);
  return covariance;
}

double Population::gain(const std::vector<GaussianSite>& sites) const {
  GaussianSite whole(mean_.size());
  double sum = 0;
  for (const GaussianSite& site : sites) {
    const GroupPosterior one = member(site);
    sum += (site.shift + one.score).dot(one.mean) / 2 - one.log_ratio;
    whole.precision += site.precision;
    whole.shift += site.shift;
  }
  const Vector best = cholesky_solve(damped_cholesky(whole.precision), whole.shift).normalized();
  return sum - best.dot(whole.shift - times(whole.precision, best) / 2);
}

// The scores of few clusters span few directions, so one more is as the information expects.
Matrix clustered_covariance(const Matrix& information, const Matrix& scores) {
  const auto count = static_cast<double>(scores.rows());
  const Matrix inverse = squared(inverse_root(damped_cholesky(information)));
  const Matrix centered = scores.rowwise() - scores.colwise().mean();
  return squared(product(centered, inverse)) + inverse / count;
}

Matrix at_least(const Matrix& covariance, const Matrix& clustered) {
  const Matrix root = damped_cholesky(covariance);
  const Matrix ratios = power_of(sandwiched(inverse_root(root), clustered), 1, 1);
  return sandwiched(Matrix(root.transpose()), ratios);
}

// Each coordinate takes the normal's quantiles in an order of its own, as in a Latin hypercube.
Matrix normal_points(Index dim, Index pairs) {
  pairs = std::max(pairs, dim + dim / 2);
  std::vector<double> sizes(pairs);
  for (Index k = 0; k < pairs; ++k)
    sizes[k] = two_sided_quantile((static_cast<double>(k) + 0.6) / static_cast<double>(pairs));
  Random random(0);
  Matrix half(pairs, dim);
  for (Index j = 0; j < dim; ++j) {
    std::vector<Index> order(pairs);
    std::iota(order.begin(), order.end(), 0);
    random.shuffle(order);
    for (Index k = 0; k < pairs; ++k) half(k, j) = std::copysign(sizes[order[k]], random.normal());
  }
  half = inner_products(half, inverse_root(damped_cholesky(squared(half))));
  Matrix points(2 * pairs, dim);
  points << half, -half;
  return points * std::sqrt(static_cast<double>(pairs));
}

}  // namespace cio::detail
