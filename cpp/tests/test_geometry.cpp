#include <cmath>

#include "support.hpp"

namespace cio::test {
namespace {

TEST_CASE("each kind of prior holds what it should, and projects on it") {
  const Vector cost = Eigen::Vector2d(3, -4);
  CHECK(Prior::nonnegative(2).project(cost) == Eigen::Vector2d(3, 0));
  CHECK(Prior::nonpositive(2).project(cost) == Eigen::Vector2d(0, -4));
  CHECK(Prior::signs(Eigen::Vector2d(0, -1)).contains(cost));
  CHECK(Prior::inequalities(Matrix{{1, 1}}).project(cost).isApprox(Eigen::Vector2d(3.5, -3.5)));
  CHECK(Prior::cone(Vector::Unit(2, 0), 1).contains(cost));
  CHECK_FALSE(Prior::cone(Vector::Unit(2, 0), 0.9).contains(cost));
  CHECK_FALSE(Prior::around(Vector::Ones(2), {}, Prior::nonnegative(2)).contains(cost));
  CHECK_THROWS_AS(Prior::inequalities(Matrix{{1}, {-1}}), InputError);
}

TEST_CASE("the orthant's circumcenter is its diagonal") {
  const Circumcenter cap = circumcenter(Matrix::Identity(4, 4));
  CHECK(cap.exact);
  CHECK(cap.axis.isApprox(Vector::Constant(4, 0.5)));
  CHECK(cap.upper == doctest::Approx(std::acos(0.5)));
  CHECK(worst_case_regret(cap.upper) == doctest::Approx(std::sqrt(0.75)));
  CHECK(worst_case_regret(cap.axis, -cap.axis) == doctest::Approx(1));
}

TEST_CASE("a copy of an ellipsoidal cone is cut apart from the original") {
  const EllipsoidalCone round(Vector::Unit(3, 0), 0.5);
  EllipsoidalCone copy = round;
  REQUIRE(copy.cut(Vector::Unit(3, 1)));
  CHECK(copy.contains(Eigen::Vector3d(1, 0.5, 0)));
  CHECK_FALSE(copy.contains(Eigen::Vector3d(1, -0.5, 0)));
  CHECK(round.contains(Eigen::Vector3d(1, -0.5, 0)));
  CHECK(round.angle() == doctest::Approx(0.5));
}

}  // namespace
}  // namespace cio::test
