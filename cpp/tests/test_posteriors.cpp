// The Gaussian approximations, against sampling, quadrature and closed forms.

#include <Eigen/LU>
#include <cmath>

#include "filters/hypothesis.hpp"
#include "filters/orthant.hpp"
#include "knowledge/knowledge_set.hpp"
#include "knowledge/truncated_gaussian.hpp"
#include "support.hpp"

namespace cio::test {
namespace {

struct Sampled {
  double share;
  Vector mean;
  Matrix covariance;
};

// Of mean + factor'e, among the draws for which `holds` is true.
template <class Holds>
Sampled by_rejection(const Vector& mean, const Matrix& factor, const Holds& holds) {
  constexpr int kDraws = 40000;
  Random random(1);
  Vector sum = Vector::Zero(mean.size());
  Matrix squares = Matrix::Zero(mean.size(), mean.size());
  double kept = 0;
  for (int k = 0; k < kDraws; ++k) {
    const Vector draw = mean + factor.transpose() * random.normals(mean.size());
    if (!holds(draw, random)) continue;
    ++kept;
    sum += draw;
    squares += draw * draw.transpose();
  }
  return {kept / kDraws, sum / kept, squares / kept - sum * sum.transpose() / (kept * kept)};
}

double largest_gap(const Matrix& a, const Matrix& b) { return (a - b).cwiseAbs().maxCoeff(); }

TEST_CASE("a Gaussian with one cut has the moments of a half normal") {
  detail::TruncatedGaussian posterior(Matrix{{1, 0}});
  REQUIRE(posterior.settle(4));
  const Matrix covariance = posterior.cov_factor().transpose() * posterior.cov_factor();
  CHECK(posterior.mean()[0] == doctest::Approx(std::sqrt(2 / detail::kPi)));
  CHECK(largest_gap(covariance, Matrix{{1 - 2 / detail::kPi, 0}, {0, 1}}) < 1e-6);
  CHECK(std::exp(posterior.log_mass()) == doctest::Approx(0.5));
}

TEST_CASE("expectation propagation agrees with rejection sampling") {
  const Matrix cuts{{1, 0.5, 0}, {0, 1, -1}, {-0.3, 0.2, 1}};
  const Sampled truth =
      by_rejection(Vector::Zero(3), Matrix::Identity(3, 3),
                   [&](const Vector& cost, Random&) { return (cuts * cost).minCoeff() >= 0; });
  detail::TruncatedGaussian posterior(cuts);
  REQUIRE(posterior.settle(10));
  CHECK(largest_gap(posterior.mean(), truth.mean) < 0.05);
  CHECK(largest_gap(posterior.cov_factor().transpose() * posterior.cov_factor(), truth.covariance) <
        0.08);
  CHECK(std::exp(posterior.log_mass()) == doctest::Approx(truth.share).epsilon(0.01));
}

TEST_CASE("an orthant's probability and moments agree with rejection sampling") {
  const Vector mean{{0.3, -0.5, 1}};
  const Matrix factor{{1, 0.4, -0.3}, {0, 0.8, 0.2}, {0, 0, 1.5}};
  const Matrix v = factor.transpose() * factor;
  const Sampled truth =
      by_rejection(mean, factor, [](const Vector& y, Random&) { return y.minCoeff() >= 0; });
  const detail::Orthant seen(mean, v);
  CHECK(std::exp(seen.log_probability) == doctest::Approx(truth.share).epsilon(0.01));
  CHECK(largest_gap(mean + v * seen.pull, truth.mean) < 0.04);
  CHECK(largest_gap(v - v * seen.shrink * v, truth.covariance) < 0.06);
}

TEST_CASE("a Kalman update adds to the information") {
  const Matrix before{{2, 0.5}, {0.5, 1}};
  const Vector row{{1, -2}};
  detail::Gaussian belief(Vector::Zero(2), before);
  belief.kalman_update(row, 3);
  CHECK(largest_gap(belief.covariance.inverse(), before.inverse() + 3 * row * row.transpose()) <
        1e-12);
}

TEST_CASE("a component's update has the moments of its posterior, blunders included") {
  const Vector mean{{0.8, 0.1}};
  const Matrix factor{{0.4, 0.1}, {0, 0.3}};
  const Matrix cut{{-0.6, 0.8}};
  const double noise = 0.2;
  detail::Hypothesis component({mean, factor.transpose() * factor}, noise, 0, false);
  component.blunders.outliers = 2;
  const Sampled truth = by_rejection(mean, factor, [&](const Vector& cost, Random& random) {
    if (random.uniform() < 0.2) return random.uniform() < 0.5;
    return (cut * (cost + noise / std::sqrt(2.0) * random.normals(2)))[0] >= 0;
  });
  const auto likelihood = component.learn_cone(cut, std::log(0.5), {{}, Vector::Ones(2)});
  CHECK(std::exp(likelihood.log_probability) == doctest::Approx(truth.share).epsilon(0.01));
  CHECK(largest_gap(component.cost.mean, truth.mean) < 0.015);
  CHECK(largest_gap(component.cost.covariance, truth.covariance) < 0.01);
}

// With one weight on each side the margin is linear in the logarithms, and the update is exact.
TEST_CASE("on logarithms, an update has the moments that quadrature gives") {
  const double noise = 0.2;
  const double outliers = 0.05;
  detail::Hypothesis one({Vector{{0, std::log(2.0)}}, Matrix::Identity(2, 2) / 2}, noise, 0, false);
  one.blunders.outliers = outliers * one.blunders.periods;
  double mass = 0;
  double first = 0;
  double second = 0;
  for (int step = -9000; step <= 9000; ++step) {
    const double margin = step / 1000.0;  // the first logarithm less the second
    const double below = std::erfc(-margin / (2 * noise)) / 2;
    const double density = std::exp(-std::pow(margin + std::log(2.0), 2) / 2) *
                           ((1 - outliers) * below + outliers / 2);
    mass += density;
    first += density * margin;
    second += density * margin * margin;
  }
  const Vector cut{{1, -1}};
  one.learn_cone(cut.transpose(), std::log(0.5), {Vector::Ones(2), Vector::Ones(2)});
  CHECK(one.cost.mean.dot(cut) == doctest::Approx(first / mass));
  CHECK(cut.dot(one.cost.covariance * cut) ==
        doctest::Approx(second / mass - std::pow(first / mass, 2)));
}

TEST_CASE("a knowledge set claims only what its provenance allows") {
  using Cuts = detail::Provenance::Cuts;
  using Solver = detail::Provenance::Solver;
  const auto set = [](Cuts cuts, Solver solver) {
    return detail::KnowledgeSet(Prior::signs(Vector::Zero(2)), Matrix::Identity(2, 2),
                                Vector::Ones(2), {cuts, solver});
  };
  const Choice list(Matrix{{0, 0}, {1, 1}});
  const Oracle solver([&](const Vector& cost) { return list.features(list.solve(cost)); });
  const Vector own = Vector::Zero(2);
  CHECK(set(Cuts::all, Solver::trusted).angles({}, 1e7).whole.cap.lower ==
        doctest::Approx(detail::kPi / 4));
  CHECK(set(Cuts::some, Solver::trusted).angles({}, 1e7).whole.cap.lower == 0);
  CHECK(set(Cuts::some, Solver::trusted).certify(solver, own).certain);
  CHECK(set(Cuts::some, Solver::caught).certify(list, own).certain);
  CHECK_FALSE(set(Cuts::some, Solver::caught).certify(solver, own).regret_bound);
  CHECK_FALSE(set(Cuts::guessed, Solver::trusted).certify(list, own).regret_bound);
  CHECK_FALSE(set(Cuts::guessed, Solver::trusted).regret_bound(own));
}

}  // namespace
}  // namespace cio::test
