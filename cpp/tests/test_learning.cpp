#include <cmath>
#include <memory>
#include <stdexcept>
#include <vector>

#include "geometry/linear_algebra.hpp"
#include "support.hpp"

namespace cio::test {
namespace {

Oracle<Index> solver_of(const Choice& choice) {
  return Oracle<Index>([choice](const Vector& cost) { return choice.solve(cost); },
                       [choice](const Index& action) { return choice.features(action); });
}

TEST_CASE("each method fits a log, listed or behind a solver, within its own angle") {
  Random random(5);
  const Vector cost = random.normals(4).normalized();
  Observations log;
  for (int k = 0; k < 40; ++k) {
    const Choice problem(normal_rows(random, 6, 4));
    k % 2 == 0 ? log.add(problem, problem.solve(cost))
               : log.add(solver_of(problem), problem.solve(cost));
  }
  for (const Method method : {Method::automatic, Method::circumcenter, Method::incenter}) {
    FitOptions options;
    options.method = method;
    const Estimate estimate = fit(log, options);
    CHECK(estimate.explained() == 1);
    const double upper = estimate.angle().value_or(Angle()).upper;
    CHECK(detail::angle_between(estimate.cost(), cost) <= upper);
    CHECK(upper < 0.3);
    const Choice problem(normal_rows(random, 30, 4));
    CHECK(estimate.certify(solver_of(problem)).regret_bound >=
          estimate.certify(problem).regret_bound);
    CHECK(estimate.learner().cost() == estimate.cost());
  }
  const Choice last(normal_rows(random, 30, 4));
  log.add(last, last.solve(-cost));
  CHECK_FALSE(fit(log).consistent());
  CHECK_THROWS_AS(fit(log, {{}, Method::incenter, kDefaultBudget, {}}), InconsistentDataError);
}

TEST_CASE("an enclosure holds the exact angle") {
  Random random(6);
  Matrix rows = normal_rows(random, 300, 9);
  rows = rows.col(0).cwiseSign().asDiagonal() * Matrix(rows);
  const Circumcenter exact = circumcenter(rows);
  REQUIRE(exact.exact);
  const Circumcenter cheap = circumcenter(rows, 3e6);
  CHECK_FALSE(cheap.exact);
  CHECK(cheap.lower <= exact.upper);
  CHECK(cheap.upper >= exact.lower);
}

TEST_CASE("a monitor that throws leaves the learner unchanged") {
  Random random(7);
  const Vector cost = random.normals(5);
  Learner learner(5);
  teach(learner, cost, 3, random);
  const std::string before = learner.to_json();
  const Choice problem(normal_rows(random, 200, 5));
  const Monitor monitor([](const Progress&) { throw std::runtime_error("stop"); });
  CHECK_THROWS_WITH(learner.observe(problem, problem.solve(-cost)), "stop");
  CHECK(learner.to_json() == before);
}

TEST_CASE("a learner follows a blundering expert through a change, listed or behind a solver") {
  for (const bool is_listed : {true, false}) {
    Random random(9);
    Vector cost = random.normals(4).normalized();
    Learner learner(4);
    for (int period = 0; period < 400; ++period) {
      if (period == 200) cost = -cost;
      const Choice problem(normal_rows(random, 8, 4));
      const Index action = problem.solve(period % 10 == 3 ? random.normals(4) : cost);
      is_listed ? learner.observe(problem, action) : learner.observe(solver_of(problem), action);
    }
    REQUIRE(learner.changes().size() == 1);
    CHECK(std::abs(learner.changes()[0] - 200) <= 5);
    CHECK(std::abs(learner.blunder_rate() - 0.1) < 0.06);
    CHECK(detail::angle_between(learner.cost(), cost) < 0.1);
    CHECK_THROWS_AS(learner.set_probes(-1), InputError);
  }
}

TEST_CASE("a logit of two items has the log odds and their known error") {
  const Choice pair(Matrix{{1}, {0}});
  Observations log;
  for (int k = 0; k < 100; ++k) log.add(pair, Index{k < 20 ? 0 : 1});
  FitOptions options;
  options.method = Method::logit;
  const Estimate estimate = fit(log, options);
  CHECK(estimate.coefficients().value_or(Vector::Zero(1))[0] ==
        doctest::Approx(std::log(4.0)).epsilon(0.01));
  CHECK(estimate.standard_errors().value_or(Vector::Zero(1))[0] ==
        doctest::Approx(0.25).epsilon(0.01));
  CHECK(estimate.shortlist(pair, 0.5) == std::vector<Index>{1});
  CHECK(estimate.score(log).accuracy == doctest::Approx(0.8));
}

TEST_CASE("a perturbed fit finds a noisy expert's trade-off, on any number of threads") {
  Random random(10);
  const Vector cost = Eigen::Vector3d(1, 2, -1);
  Observations log;
  for (int k = 0; k < 150; ++k) {
    const Choice problem(normal_rows(random, 8, 3));
    log.add(solver_of(problem), problem.solve(cost + 0.3 * random.normals(3)));
  }
  FitOptions options;
  const Estimate estimate = fit(log, options);
  CHECK(estimate.model() == ModelKind::perturbed);
  const Interval worth = estimate.trade_offs(0, 0.999)[1];
  CHECK((1 < worth.lower && worth.lower < 2 && 2 < worth.upper && worth.upper < 4));
  options.threads = 2;
  CHECK(fit(log, options).cost() == estimate.cost());
}

TEST_CASE("experts get costs of their own, and the summary names the features") {
  Random random(13);
  Observations log;
  FitOptions options;
  for (int k = 0; k < 200; ++k) {
    const Choice problem(normal_rows(random, 4, 2));
    log.add(problem, problem.solve(Eigen::Vector2d(1, k % 2 == 0 ? 1 : -1)));
    options.experts.emplace_back(k % 2 == 0 ? "even" : "odd");
  }
  Estimate estimate = fit(log, options);
  CHECK(estimate.expert("even").cost()[1] > 0.5);
  CHECK(estimate.expert("odd").cost()[1] < -0.5);
  CHECK(estimate.score(log, options.experts).accuracy > estimate.score(log).accuracy + 0.2);
  estimate.set_feature_names({"price", "size"});
  CHECK(estimate.summary().rows.at(1).at(0) == "size");
  CHECK(estimate.probabilities(Choice(Matrix::Ones(4, 2))).isApproxToConstant(0.25));
}

TEST_CASE("a copy of a learner goes its own way") {
  Random random(8);
  const Learner original(3);
  Learner copy = original;
  teach(copy, random.normals(3), 2000, random);
  CHECK(copy.regret_bound() > 0);
  CHECK(original.to_json() == Learner(3).to_json());
}

}  // namespace
}  // namespace cio::test
