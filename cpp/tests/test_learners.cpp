#include <array>
#include <cmath>
#include <cstddef>
#include <new>
#include <type_traits>

#include "support.hpp"

namespace cio::test {
namespace {

static_assert(std::is_nothrow_move_constructible_v<Learner> &&
              std::is_nothrow_move_constructible_v<ProjectedCones> &&
              std::is_nothrow_move_constructible_v<GradientDescent>);

TEST_CASE("the first-order learners take the steps that they state") {
  const Vector own = Vector::Unit(2, 0);
  const Vector expert = Vector::Unit(2, 1);
  GradientDescent descent(2, {Prior::nonnegative(2), {}, 0.1});
  CHECK(descent.update(own, expert) == Period::update);
  CHECK(descent.cost().isApprox(Eigen::Vector2d(0.6, 0.4)));
  ExponentialWeights weights(2, {{}, {}, std::log(2.0)});
  weights.update(own, expert);
  CHECK(weights.cost().isApprox(Eigen::Vector2d(0.8, 0.2)));
  CHECK_THROWS_AS(ExponentialWeights(2, {Prior::signs(own), {}, {}}), InputError);
}

TEST_CASE("the perceptron plays its regularised least squares") {
  SecondOrderPerceptron learner(2, {{}, 1.0, false});
  learner.update(Eigen::Vector2d(0, 2), Vector::Zero(2));
  learner.update(Eigen::Vector2d(1, 0), Vector::Zero(2));
  CHECK(learner.cost().isApprox(Eigen::Vector2d(1.0 / 2, 2.0 / 5).normalized()));
}

TEST_CASE("the greedy learner plays the middle of what is left") {
  GreedyCircumcenter learner(2, Prior::nonnegative(2));
  learner.update(Eigen::Vector2d(1, -std::sqrt(3.0)), Vector::Zero(2));
  CHECK(learner.angle() == doctest::Approx(detail::kPi / 12));
  CHECK(learner.cost()[1] == doctest::Approx(std::sin(detail::kPi / 12)));
}

TEST_CASE("the cone learners keep the true cost") {
  Random random(11);
  const Vector cost = Eigen::Vector3d(3, 1, 2);
  EllipsoidalCones pointed(3, Prior::nonnegative(3), {1000, {}, false});
  teach(pointed, cost, 300, random);
  CHECK(pointed.cone().contains(cost));
  CHECK(pointed.cone().angle() < std::acos(1 / std::sqrt(3.0)) / 2);  // half the prior's
  CHECK(pointed.epsilon() == doctest::Approx(0.003));

  ProjectedCones general(3);
  CHECK(general.cone() == nullptr);
  teach(general, cost, 300, random);
  REQUIRE(general.cone() != nullptr);
  CHECK(general.cone()->contains(general.basis() * cost));
}

TEST_CASE("options that are not given have their defaults, whatever memory held") {
  using Options = EllipsoidalCones::Options;
  alignas(Options) std::array<volatile unsigned char, sizeof(Options)> memory{};
  for (auto& byte : memory) byte = 1;
  const Options* options = new (&memory) Options;
  CHECK_FALSE(options->stay_in_prior);
}

TEST_CASE("the revocable metric keeps its bound against Lemma 1's adversary") {
  Random random(12);
  const Vector cost = random.normals(9).normalized();
  RevocableMetric learner(9);
  double regret = 0;
  for (int period = 0; period < 1000; ++period) {
    const Vector across = (cost - cost.dot(learner.cost()) * learner.cost()).normalized();
    regret += across.dot(cost);
    learner.update(across - 1e-6 * learner.cost(), Vector::Zero(9));
  }
  CHECK(regret < 6.4 * 3);
  CHECK(learner.cost().dot(cost) > 1 - 1e-6);
  CHECK(learner.held() > 0);
}

TEST_CASE("a simulation measures regret from the true optimum") {
  Learner learner(2);
  Simulation simulation({&learner}, Eigen::Vector2d(1, 3));
  const Choice choice(Matrix{{1, 0}, {0, 1}});
  simulation.run(choice);
  simulation.run(choice);
  simulation.set_true_cost(Eigen::Vector2d(5, 1));
  simulation.run(choice);
  CHECK(simulation.regret() == Matrix{{2}, {0}, {4}});
  CHECK(simulation.solves()[0] >= 3);
}

}  // namespace
}  // namespace cio::test
