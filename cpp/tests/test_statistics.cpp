// The estimators' parts, against closed forms and printed tables.

#include <Eigen/LU>
#include <cmath>

#include "estimators/conformal_scores.hpp"
#include "estimators/logit/logit.hpp"
#include "estimators/perturbed/whitening.hpp"
#include "estimators/population.hpp"
#include "filters/change_monitor.hpp"
#include "support.hpp"
#include "support/robust.hpp"
#include "support/statistics.hpp"

namespace cio::test {
namespace {

using doctest::Approx;

TEST_CASE("quantiles and tails are those of the tables") {
  CHECK(detail::two_sided_quantile(0.95) == Approx(1.959964));
  CHECK(detail::chi_square_tail(3.841459, 1) == Approx(0.05));
  CHECK(detail::chi_square_tail(23.20925, 10) == Approx(0.01));
  CHECK(detail::log_normal_below(-40) == Approx(-804.608442));
}

TEST_CASE("at the ends of Fieller's interval the t statistic is z") {
  const Eigen::Matrix2d v{{0.3, 0.1}, {0.1, 0.2}};
  const Interval ratio = detail::ratio_interval({3, 2}, v, 2);
  for (const double end : {ratio.lower, ratio.upper}) {
    const Eigen::Vector2d contrast(1, -end);
    CHECK(std::abs(3 - 2 * end) == Approx(2 * std::sqrt(contrast.dot(v * contrast))));
  }
  CHECK(ratio.lower < ratio.upper);
}

TEST_CASE("the paired tests and Cauchy's weight follow their formulas") {
  // The mean is 1, the mean square 2, and there are four gains.
  detail::PairedComparison comparison;
  comparison.add(1, 9, 2);
  comparison.add(4, 4, 2);
  CHECK(comparison.lead() == Approx(std::sqrt(4 / (1 + 0.5))));
  detail::PairedComparison fading;
  for (const double gain : {4.0, -2.0, 1.0}) fading.add_gain(gain, 1, 0.5);
  CHECK(fading.sum == Approx(1 - 1 + 1));
  CHECK(fading.squares == Approx(1 + 1 + 1));
  CHECK(detail::cauchy_weight(6, 2) == Approx(0.1));
  CHECK(detail::cauchy_weight(-6, 2) == 1);
}

TEST_CASE("a logit on one binary feature gives the log odds and their information") {
  const double better = 1;
  const double worse = -1;
  const Prior prior = Prior::signs(Vector::Zero(1));
  const detail::LogitSolver solver(prior, Vector::Ones(1),
                                   detail::Penalty(Vector::Constant(1, detail::kFlatRidge)));
  const detail::LogitFit fit =
      solver.maximize({{&better, 1, 1, 30}, {&worse, 1, 1, 10}}, {Vector::Zero(1)});
  CHECK(fit.logit.coefficients[0] == Approx(std::log(3.0)));
  CHECK(fit.covariance()(0, 0) == Approx(1.0 / 30 + 1.0 / 10));
  CHECK(fit.log_likelihood == Approx(30 * std::log(0.75) + 10 * std::log(0.25)));
}

TEST_CASE("a conformal threshold is the order statistic of its level") {
  std::vector<detail::ConformalScores::Score> scores;
  for (int k = 1; k <= 39; ++k) scores.emplace_back(-k, 1);
  const detail::ConformalScores conformal(scores);
  CHECK(conformal.threshold(0.75) == -30);  // the tenth lowest of 39
  CHECK(std::isinf(conformal.threshold(0.99)));
}

TEST_CASE("an expert's posterior is the product of two Gaussians") {
  const Vector mean{{1, -1}};
  const detail::Population population(mean, Matrix::Identity(2, 2), Vector{{2, 0.5}},
                                      detail::GaussianSite(2));
  const Matrix information{{3, 1}, {1, 2}};
  const Vector seen{{0.5, 2}};
  const auto own = population.member({information, seen, Vector::Zero(2)});
  const Matrix before{{0.25, 0}, {0, 4}};
  const Matrix covariance = (before + information).inverse();
  CHECK(own.mean.isApprox(covariance * (before * mean + information * seen), 1e-9));
  CHECK((own.cov_factor.transpose() * own.cov_factor).isApprox(covariance, 1e-9));
}

TEST_CASE("random effects of one feature are those of the analysis of variance") {
  Random random(0);
  const Vector seen = 1 + 2 * random.normals(50).array();
  std::vector<detail::GaussianSite> sites;
  for (const double value : seen)
    sites.emplace_back(Matrix::Constant(1, 1, 2), Vector::Constant(1, value), Vector::Zero(1));
  detail::Population population(Vector::Zero(1), Matrix::Ones(1, 1), Vector::Ones(1),
                                detail::GaussianSite(1));
  for (int round = 0; round < 50; ++round) population.refit(sites);
  CHECK(population.mean()[0] == Approx(seen.mean()));
  const double variance = (seen.array() - seen.mean()).square().sum() / 49;
  CHECK(std::pow(population.spread()[0], 2) == Approx(variance - 0.5));
}

TEST_CASE("whitening takes out correlations, and gives a constant direction no coordinate") {
  const Vector scale{{10, 0.1, 1}};
  const Matrix moments{{1, 0.6, 0}, {0.6, 1, 0}, {0, 0, 0}};
  const detail::Whitening whitening(scale, moments, 1e9);
  REQUIRE(whitening.rank() == 2);
  const Matrix map = whitening.basis() * scale.asDiagonal();
  CHECK((map * moments * map.transpose()).isApprox(Matrix::Identity(2, 2), 0.04));
  const Vector y{{0.3, -2}};
  CHECK(whitening.coordinates(whitening.basis().transpose() * y).isApprox(y, 1e-12));
}

TEST_CASE("the CUSUM dates a lasting rise, and ignores a short one") {
  Random random(0);
  detail::ChangeMonitor monitor;
  for (int k = 0; k < 5000; ++k) {
    const bool is_blunder = k % 500 >= 495 && k < 4500;
    REQUIRE_FALSE(monitor.add_loss(is_blunder ? 1 : 0.1 * random.uniform()));
  }
  Index waited = 0;
  std::optional<Index> age;
  for (; !age && waited < 100; ++waited) age = monitor.add_loss(0.5);
  CHECK(waited <= 12);
  CHECK(std::abs(age.value_or(100) - waited) <= 5);
}

}  // namespace
}  // namespace cio::test
