#include <doctest/doctest.h>

#include "cio/problems/items.hpp"
#include "support.hpp"

namespace cio::test {
namespace {

constexpr Index kSlots = 300;
constexpr Index kOptions = 4;

// One item of each slot is taken.
Vector least_of_each_slot(const Vector& costs) {
  Vector amounts = Vector::Zero(costs.size());
  for (Index first = 0; first < costs.size(); first += kOptions) {
    Index least = 0;
    costs.segment(first, kOptions).minCoeff(&least);
    amounts[first + least] = 1;
  }
  return amounts;
}

std::vector<SparseMatrix> other_options(const Vector& amounts) {
  std::vector<SparseMatrix> groups;
  for (Index first = 0; first < amounts.size(); first += kOptions) {
    Matrix moves = Matrix::Zero(kOptions, amounts.size());
    moves.middleCols(first, kOptions) = Matrix::Identity(kOptions, kOptions).rowwise() -
                                        amounts.segment(first, kOptions).transpose();
    groups.emplace_back(moves.sparseView());
  }
  return groups;
}

TEST_CASE("one plan of items shows the cost, by solves or by neighbours") {
  Random random(3);
  const Vector cost = Eigen::Vector3d(1, 2, -1);
  const Matrix table = normal_rows(random, kSlots * kOptions, 3);
  const Vector plan = least_of_each_slot(table * cost + random.normals(table.rows()));
  ItemOptions with_neighbours;
  with_neighbours.neighbours = other_options;
  for (const Items& problem :
       {Items(table, least_of_each_slot), Items(table, nullptr, with_neighbours)}) {
    Observations log;
    log.add(problem, plan);
    const Estimate estimate = fit(log);
    CHECK(estimate.cost().normalized().dot(cost.normalized()) > 0.99);
    CHECK((estimate.solves() > 0) == problem.has_solver());
    CHECK_FALSE(estimate.consistent());
  }
}

TEST_CASE("items keep low costs from their solver, and refuse amounts of another size") {
  ItemOptions options;
  options.min_cost = 1;
  const Items problem(Matrix{{-2}, {0}, {3}, {1}}, least_of_each_slot, options);
  CHECK(problem.costs(Vector::Ones(1)) == Vector{{1, 3, 6, 4}});
  CHECK(problem.costs(Vector::Ones(1), 10, 7).minCoeff() >= 1);
  CHECK_THROWS_AS((void)problem.features(Vector::Ones(3)), InputError);
}

}  // namespace
}  // namespace cio::test
