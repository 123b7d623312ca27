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

struct TooLarge final : Problem {
  void best_features(const VectorView& /*cost*/, Vector& /*features*/) const override {
    throw SolverError("it was solved whole");
  }
};

// A part is a tenth of the slots.
class SlotsInParts final : public detail::PartSolver {
 public:
  SlotsInParts(Items items, Vector plan)
      : PartSolver(Vector::Ones(items.dim()), true),
        items_(std::move(items)),
        plan_(std::move(plan)) {}

  [[nodiscard]] double share(std::uint64_t /*seed*/) const override { return 0.1; }
  void best_features(const VectorView& cost, double noise, std::uint64_t seed,
                     Vector& features) const override {
    const Index size = items_.size() / 10;
    const Index first = size * static_cast<Index>(seed % 10);
    Vector amounts = plan_;
    amounts.segment(first, size) =
        least_of_each_slot(items_.costs(cost, noise, seed).segment(first, size));
    features = items_.features(amounts);
  }

 private:
  Items items_;
  Vector plan_;
};

TEST_CASE("parts show the cost without a whole solve, on any number of threads") {
  Random random(3);
  const Vector cost = Eigen::Vector3d(1, 2, 4);
  const Matrix table = normal_rows(random, kSlots * kOptions, 3);
  const Vector plan = least_of_each_slot(table * cost + random.normals(table.rows()));
  const Items items(table, nullptr);
  Observations log;
  log.add_features(std::make_shared<const TooLarge>(), items.features(plan),
                   {nullptr, {}, {}, std::make_shared<SlotsInParts>(items, plan)});
  FitOptions options;
  options.prior = Prior::nonnegative(3);
  options.max_solves = 15;
  const Estimate estimate = fit(log, options);
  CHECK(estimate.cost().normalized().dot(cost.normalized()) > 0.99);
  options.threads = 2;
  CHECK(fit(log, options).cost() == estimate.cost());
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
