#include <vector>

#include "support.hpp"
#include "support/sparse.hpp"

namespace cio::test {
namespace {

// Picks one of four goods, each of which has a feature of its own among a hundred thousand.
SparseOracle<Index> shop(Random& random) {
  constexpr Index kDim = 100000;
  std::vector<Index> goods(4);
  for (Index& good : goods) good = 1000 * random.integer(0, 19);
  return {[goods](const VectorView& cost) {
            Index best = goods[0];
            for (const Index good : goods) best = cost[good] < cost[best] ? good : best;
            return best;
          },
          [](const Index& good) { return detail::sparse_of({{good, 1}}, kDim); }};
}

TEST_CASE("a sparse oracle is learned from, online and offline, and across a save") {
  Random random(1);
  const Vector cost = random.normals(100000);
  Learner learner(cost.size());
  Observations log;
  Observations unseen;
  for (int k = 0; k < 300; ++k) {
    const SparseOracle<Index> problem = shop(random);
    (k < 200 ? log : unseen).add(problem, problem.solve(cost));
    static_cast<void>(learner.decide(problem));
    learner.observe(problem, problem.solve(cost));
  }
  CHECK(learner.covariance() == Covariance::diagonal);
  CHECK(fit(log).score(unseen).accuracy > 0.85);
  const auto restored = from_json(learner.to_json());
  Learner copy = dynamic_cast<Learner&>(*restored);
  int matches = 0;
  for (int k = 0; k < 100; ++k) {
    const SparseOracle<Index> problem = shop(random);
    if (learner.observe(problem, problem.solve(cost)) == Period::no_mistake) ++matches;
    copy.observe(problem, problem.solve(cost));
  }
  CHECK(matches > 85);
  CHECK(copy.cost() == learner.cost());
}

TEST_CASE("a network with edge terms learns a habit from a route with a loop") {
  const Network roads =
      Network({1, 2, 1, 2}, {2, 3, 3, 1}, Matrix{{1}, {1}, {1.5}, {1}}).with_edge_terms();
  const Path trip = roads.path(1, 3);
  Observations log;
  log.add(trip, trip.from_nodes({1, 2, 2, 1, 2, 3}));
  const Estimate estimate = fit(log);
  CHECK(estimate.decide(trip) == Route{0, 1});
  CHECK(estimate.cost()[0] == 1);
  CHECK(estimate.summary().notes[0] == "Loops were cut out of 1 of the 1 routes.");
  CHECK(roads.lengths(-Vector::Ones(5)).isZero(0));
  CHECK(roads.with_no_through({2}).path(1, 3).solve(estimate.cost()) == Route{2});
}

TEST_CASE("a prior around a cost gives its units to either covariance") {
  Random random(2);
  const Vector cost{{2, -6, 4}};
  const Prior prior = Prior::around(Vector{{2, 0, 1}}, Vector{{0, 5, 5}});
  for (const Covariance covariance : {Covariance::full, Covariance::diagonal}) {
    Learner learner(3, prior, {}, covariance);
    Observations log;
    for (int k = 0; k < 2000; ++k) {
      const Choice problem = Choice::from_sparse(normal_rows(random, 6, 3).sparseView());
      learner.observe(problem, problem.solve(cost));
      log.add(problem, problem.solve(cost));
    }
    FitOptions options;
    options.prior = prior;
    options.covariance = covariance;
    CHECK((learner.cost() - cost).norm() < 1.5);
    CHECK((fit(log, options).cost() - cost).norm() < 1.5);
  }
}

}  // namespace
}  // namespace cio::test
