#include "support.hpp"

namespace cio::test {
namespace {

// The five cheapest items.
Vector five_cheapest(const Vector& costs) {
  Vector sorted = costs;
  std::sort(sorted.begin(), sorted.end());
  return (costs.array() <= sorted[4]).cast<double>();
}

Matrix random_table(Random& random) { return normal_rows(random, 20, 3).cwiseAbs(); }

TEST_CASE("a comparison prefers the fit to wrong weights, and not to the true ones") {
  Random random(1);
  const Vector truth{{1, 3, 2}};
  Observations fitted;
  Observations later;
  for (int k = 0; k < 50; ++k) {
    const Matrix table = random_table(random);
    (k < 20 ? fitted : later)
        .add(Items(table, five_cheapest), five_cheapest(table * truth + 0.3 * random.normals(20)));
  }
  FitOptions options;
  options.prior = Prior::around(Vector{{3, 1, 2}}, {}, Prior::nonnegative(3));
  const Estimate estimate = fit(fitted, options);
  CHECK(estimate.compare(later).verdict == Verdict::better);
  CHECK(estimate.compare(later).measure == Measure::items);
  CHECK(estimate.compare(later, {truth}).verdict != Verdict::better);
  CHECK(estimate.compare(fitted).is_cross_fitted);
  CHECK_THROWS_AS(std::ignore = estimate.compare(later, {Vector::Ones(2)}), InputError);
}

TEST_CASE("a weight triples in winter") {
  Random random(2);
  Observations log;
  FitOptions options;
  options.prior = Prior::nonnegative(3);
  for (int k = 0; k < 60; ++k) {
    const Matrix table = random_table(random);
    const Vector cost{{1, k % 2 == 0 ? 3.0 : 1.0, 2}};
    log.add(Items(table, five_cheapest), five_cheapest(table * cost));
    options.context.push_back({k % 2 == 0 ? "winter" : "summer"});
  }
  const Estimate estimate = fit(log, options);
  const Vector change = estimate.cost_at({"winter"}).cwiseQuotient(estimate.cost_at({"summer"}));
  CHECK(change[1] / change[0] == doctest::Approx(3).epsilon(0.1));
  CHECK_THROWS_AS(std::ignore = estimate.cost_at({"spring"}), InputError);
}

TEST_CASE("a fit learns from half of each plan, and finds the item that is never taken") {
  Random random(3);
  const Vector truth{{1, 3, 2}};
  std::vector<std::pair<Items, Vector>> whole;
  Observations halves;
  for (int k = 0; k < 100; ++k) {
    const Matrix table = random_table(random);
    const auto& [problem, plan] = whole.emplace_back(
        Items(table, five_cheapest), five_cheapest(table * truth + 100 * Vector::Unit(20, 17)));
    Recorded recorded{plan};
    recorded.amounts.tail(10).setConstant(std::numeric_limits<double>::quiet_NaN());
    const auto [other, action] = standing_in(problem, recorded);
    halves.add(other, action);
  }
  const Estimate estimate = fit(halves);
  CHECK(estimate.cost().normalized().dot(truth.normalized()) > 0.99);
  const std::vector<Rule> rules = estimate.find_rules(whole);
  REQUIRE(rules.size() == 1);
  CHECK(rules[0].decisions == std::vector<Index>{17});
}

}  // namespace
}  // namespace cio::test
