#include "support.hpp"

namespace cio::test {
namespace {

TEST_CASE("a fit finds the cost and the inertia of a planner who edits knapsacks") {
  Random random(5);
  const Vector wanted{{-1, -2}};
  Observations log;
  for (int k = 0; k < 60; ++k) {
    const Knapsack sack(Vector::Ones(12), 4, normal_rows(random, 12, 2));
    const Vector proposed = sack.solve(Vector{{-2, 1}});
    log.add(sack, Edited{proposed, sack.solve_near(wanted, proposed, 0.7)});
  }
  const Estimate estimate = fit(log);
  CHECK(estimate.cost()[1] / estimate.cost()[0] == doctest::Approx(2).epsilon(0.1));
  CHECK(estimate.inertia().value_or(0) / -estimate.cost()[0] == doctest::Approx(0.7).epsilon(0.1));
}

TEST_CASE("a learner asks, and learns from answers and edits") {
  Random random(6);
  const Vector wanted = Vector{{1, -2, 0.5}}.normalized();
  Learner learner(3);
  for (int k = 0; k < 25; ++k) {
    const Knapsack sack(Vector::Ones(20), 6, normal_rows(random, 20, 3));
    std::vector<Vector> pair = learner.ask(sack).actions;
    REQUIRE(pair.size() == 2);
    if (wanted.dot(sack.features(pair[0]) - sack.features(pair[1])) > 0)
      std::swap(pair[0], pair[1]);
    learner.prefer(sack, pair[0], {pair[1]});
    learner.observe(sack, Edited{learner.decide(sack), sack.solve(wanted)});
  }
  CHECK(learner.cost().dot(wanted) > 0.99);
  CHECK(learner.periods() == 50);
  CHECK_THROWS_AS(learner.ask(Choice(Matrix::Ones(2, 3))), InputError);
}

}  // namespace
}  // namespace cio::test
