#include "estimators/penalty.hpp"
#include "geometry/gram.hpp"
#include "geometry/linear_algebra.hpp"
#include "support.hpp"

namespace cio::test {
namespace {

TEST_CASE("a Gram matrix is the plain sum of outer products, at every width") {
  Random random(8);
  for (const Index dim : {3, 47, 131}) {
    const Matrix rows = normal_rows(random, 150, dim);
    const Vector weights = random.normals(150);
    detail::Gram gram(Vector::Constant(dim, 2));
    Matrix plain = Matrix::Zero(dim, dim);
    for (Index i = 0; i < rows.rows(); ++i) {
      gram.add(rows.row(i).transpose(), weights[i]);
      detail::add_outer(plain, weights[i] / 4, rows.row(i), rows.row(i));
    }
    CHECK((gram.sum() - plain).norm() < 1e-10);
  }
}

// Where all measurements are equally large, each one's marginal likelihood has the same maximum.
TEST_CASE("a learned penalty finds the variance that maximises the marginal likelihood") {
  const Vector shown{{3, -3, 3, -3}};
  detail::Penalty penalty = detail::Penalty::learned(nullptr, Vector::Ones(4));
  Matrix information;
  for (int round = 0; round < 30; ++round) {
    information = Matrix::Identity(4, 4);
    penalty.add_to(information);
    const Matrix info_factor = detail::damped_cholesky(information);
    penalty.learn(detail::cholesky_solve(info_factor, shown), detail::inverse_root(info_factor));
  }
  CHECK(1 / (information(0, 0) - 1) == doctest::Approx(3 * 3 - 1));
}

TEST_CASE("curves foresee held-out choices that no straight cost can") {
  Random random(9);
  const Matrix items = normal_rows(random, 900, 1);
  const Curves curves(items, {{}, {"size"}});
  Observations straight;
  Observations curved;
  for (Index first = 0; first < items.rows(); first += 3) {
    const Matrix rows = items.middleRows(first, 3);
    Index best = 0;
    (2 * rows.col(0).cwiseAbs() + 0.5 * random.normals(3)).minCoeff(&best);
    straight.add(Choice(rows), best);
    curved.add(Choice(curves.transform(rows)), best);
  }
  FitOptions options;
  options.curves = Curves::from_json(curves.to_json());
  CHECK(cross_validate(curved, options, 3).scores[0].score.accuracy > 0.65);
  CHECK(cross_validate(straight).scores[0].score.accuracy < 0.45);
  const Curve size = fit(curved, options).curve("size");
  CHECK(size.upper[5] < std::min(size.values[0], size.values[10]));
  // Items in the tails are never picked, so the log hardly shows how dear they are.
  const Vector widths = size.upper - size.lower;
  CHECK(2 * widths[5] < std::min(widths[0], widths[10]));
  CHECK_THROWS_AS(fit(straight, options), InputError);
}

}  // namespace
}  // namespace cio::test
