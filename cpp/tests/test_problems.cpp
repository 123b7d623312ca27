#include <memory>
#include <type_traits>
#include <vector>

#include "support.hpp"

namespace cio::test {
namespace {

TEST_CASE("the built-in problems solve instances that are known by hand") {
  const Knapsack knapsack(Eigen::Vector3d(3, 2, 2), 4);
  CHECK(knapsack.solve(Eigen::Vector3d(-5, -3, -3)) == Eigen::Vector3d(0, 1, 1));
  CHECK_THROWS_AS((void)knapsack.features(Vector::Ones(3)), InputError);

  const Network network({0, 1, 0, 1}, {1, 2, 2, 0}, Matrix::Identity(4, 4));
  CHECK(network.path(0, 2).solve(Eigen::Vector4d(3, -2, 2, 0)) == Route{0, 1});
  CHECK(network.path(0, 2).solve(Eigen::Vector4d(1, 2, 2, 0)) == Route{2});
  CHECK_THROWS_AS((void)network.path(0, 2).solve(Eigen::Vector4d(1, 1, 1, -2)), UnboundedError);
  CHECK_THROWS_AS((void)network.path(2, 0).solve(Vector::Ones(4)), InfeasibleError);

  // In state 0, stay for a cost of one each step, or pay 1.5 once to rest in state 1.
  const Matrix moves{{1, 0}, {0, 1}, {0, 1}, {0, 1}};
  const Matrix costs{{1}, {1.5}, {0}, {0}};
  CHECK(Mdp(moves, costs, Vector::Unit(2, 0), 0.2).policy(Vector::Ones(1))[0] == 0);
  CHECK(Mdp(moves, costs, Vector::Unit(2, 0), 0.5).policy(Vector::Ones(1))[0] == 1);
}

TEST_CASE("a choice takes the first of its best rows, dense or sparse") {
  const Matrix rows{{2, 0}, {0, 1}, {1, 0}};
  for (const Choice& choice : {Choice(rows), Choice::from_sparse(rows.sparseView())}) {
    CHECK(choice.size() == 3);
    CHECK(choice.solve(Vector::Ones(2)) == 1);
    CHECK(choice.features(2) == Eigen::Vector2d(1, 0));
    CHECK_THROWS_AS((void)choice.features(3), InputError);
    CHECK_THROWS_AS((void)choice.solve(Vector::Ones(3)), InputError);
  }
}

TEST_CASE("a path goes between nodes and edges, and cuts out loops") {
  const Network network({5, 6, 5, 6}, {6, 7, 7, 5}, Matrix{{1}, {1}, {3}, {1}});
  const Path path = network.path(5, 7);
  CHECK(path.nodes(path.solve(Vector::Ones(1))) == std::vector<Index>{5, 6, 7});
  CHECK(path.from_nodes({5, 7}) == Route{2});
  CHECK(path.without_waste({0, 3, 2}) == Route{2});
  CHECK_FALSE(path.is_route({1}));
  CHECK(network.with_no_through({6}).path(5, 7).solve(Vector::Ones(1)) == Route{2});
}

// From state 0 to the end, state 2: by way of state 1 in two minutes, or at once for a toll.
Mdp toll_road() {
  const Matrix moves{{0, 1, 0}, {0, 0, 1}, {0, 0, 1}, {0, 0, 1}, {0, 0, 1}, {0, 0, 1}};
  const Matrix steps{{1, 0}, {0, 1}, {1, 0}, {1, 0}, {0, 0}, {0, 0}};
  return Mdp::from_sparse(moves.sparseView(), steps, Vector::Unit(3, 0), 1);
}

TEST_CASE("a process that ends needs no discount, and is learned from episodes") {
  const Mdp mdp = toll_road();
  CHECK(mdp.features(mdp.solve(Eigen::Vector2d(1, 3))).isApprox(Eigen::Vector2d(2, 0)));
  CHECK(mdp.impossible_step({{{0, 1}, {1, 0}}}).has_value());

  const std::vector<Trajectory> episodes{{{0, 0}}};
  Observations log;
  log.add(mdp, episodes);
  CHECK(mdp.policy(fit(log).cost())[0] == 0);
  Learner learner(2);
  REQUIRE(mdp.policy(learner.cost())[0] == 1);
  learner.observe(mdp, episodes);
  CHECK(mdp.policy(learner.cost())[0] == 0);
}

TEST_CASE("an oracle takes its type of action from its solver") {
  const auto cheaper = [](const Vector& cost) { return cost[0] <= cost[1] ? 0 : 1; };
  const auto unit = [](int side) { return Vector::Unit(2, side); };
  const Oracle sides(cheaper, unit);
  static_assert(std::is_same_v<decltype(sides), const Oracle<int>>);
  CHECK(sides.solve(Eigen::Vector2d(2, 1)) == 1);
  CHECK(Oracle(cheaper, unit, true).solve(Eigen::Vector2d(2, 1)) == 0);

  const Oracle ball([](const Vector& cost) { return -cost / cost.norm(); });
  static_assert(std::is_same_v<decltype(ball), const Oracle<Vector>>);
  CHECK(ball.features(ball.solve(Eigen::Vector2d(0, 5))) == Eigen::Vector2d(0, -1));

  CHECK(Oracle([](const Vector& cost) { return cost; }, {}, true).solve(Vector::Ones(1))[0] == -1);

  const Oracle gains([](const Vector& cost) { return (cost.array() < 0).cast<int>(); },
                     [](const Eigen::ArrayXi& taken) { return Vector(taken.cast<double>()); });
  static_assert(std::is_same_v<decltype(gains), const Oracle<Eigen::ArrayXi>>);
  CHECK(gains.features(gains.solve(Eigen::Vector2d(-1, 2))) == Eigen::Vector2d(1, 0));

  const SparseOracle sparse(
      cheaper, [&](int side) { return SparseVector(Vector(unit(side)).sparseView()); });
  static_assert(std::is_same_v<decltype(sparse), const SparseOracle<int>>);
  CHECK(sparse.features(1) == Eigen::Vector2d(0, 1));
}

class Uncopyable final : public ProblemOf<Index> {
 public:
  explicit Uncopyable(const Choice& choice) : choice_(std::make_unique<Choice>(choice)) {}
  [[nodiscard]] Index solve(const VectorView& cost) const override { return choice_->solve(cost); }
  void write_features(const Index& action, Vector& features) const override {
    choice_->write_features(action, features);
  }

 private:
  std::unique_ptr<Choice> choice_;
};

struct Plain : ProblemOf<Index> {
  [[nodiscard]] Index solve(const VectorView& /*cost*/) const override { return 0; }
  void write_features(const Index& /*action*/, Vector& features) const override {
    features = Vector::Ones(2);
  }
  [[nodiscard]] static int network() { return 0; }  // a name that the base must leave free
};
struct Wider final : Plain {
  void write_features(const Index& /*action*/, Vector& features) const override {
    features = Vector::Ones(3);
  }
};

TEST_CASE("a log does not slice a problem") {
  const Wider wider;
  Observations log;
  log.add(static_cast<const Plain&>(wider), Plain::network());
  CHECK(log.dim() == 3);
}

TEST_CASE("a log takes a problem by value, by base, by pointer or by move") {
  const Choice choice(Matrix{{1, 0}, {0, 1}});
  const ProblemOf<Index>& base = choice;
  const Uncopyable borrowed(choice);
  Observations log;
  log.add(choice, 1);
  log.add(base, 1);
  log.add(borrowed, 1);
  log.add(Uncopyable(choice), 1);
  log.add(std::make_unique<Uncopyable>(choice), 1);
  log.add(std::shared_ptr<const ProblemOf<Index>>(std::make_shared<Choice>(choice)), 1);
  CHECK_THROWS_AS(log.add(std::shared_ptr<Choice>(), 1), InputError);
  CHECK_THROWS_AS(log.add(Choice(Matrix{{1}}), 0), InputError);
  CHECK(log.size() == 6);
  CHECK(fit(log).score(log).accuracy == 1);
}

}  // namespace
}  // namespace cio::test
