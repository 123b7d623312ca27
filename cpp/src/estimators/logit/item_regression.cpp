#include "estimators/logit/item_regression.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "estimators/logit/logit.hpp"
#include "geometry/cap.hpp"
#include "geometry/linear_algebra.hpp"
#include "geometry/prior_geometry.hpp"
#include "problems/widened.hpp"

namespace cio::detail {

// Each item is a choice between taking it and leaving it, and the last feature is a constant. Each
// weight times its feature's deviation has a standard normal prior.
ItemRegression::ItemRegression(const Matrix& features, const Vector& taken, const Vector& weights) {
  const Index dim = features.cols();
  Matrix rows = lift(features.rowwise() - features.colwise().mean());
  const Vector deviations = rows.cwiseAbs2().colwise().mean().cwiseSqrt();
  const Vector sizes = with_last(features.cwiseAbs().colwise().maxCoeff(), 1);
  const Vector inverse =
      (deviations.array() > 1e-9 * sizes.array()).select(deviations.cwiseInverse(), 0);
  rows = rows * inverse.asDiagonal();
  const Matrix rivals = (1 - 2 * taken.array()).matrix().asDiagonal() * rows;
  std::vector<ChoiceSet> choice_sets(rows.rows());
  for (Index k = 0; k < rows.rows(); ++k) choice_sets[k] = {&rivals(k, 0), 1, 1, weights[k]};
  const double share = (weights.dot(taken) + 0.5) / (weights.sum() + 1);
  const Logit start{std::log(1 / share - 1) * Vector::Unit(dim + 1, dim)};
  const Prior free = PriorGeometry::or_free({}, dim + 1);
  const Vector ones = Vector::Ones(dim + 1);
  const Vector coefficients =
      LogitSolver(free, ones, Penalty(ones)).maximize(choice_sets, start, 1).logit.coefficients;
  chances = (1 + times(rows, coefficients).array().min(700.0).exp()).inverse();
  cost = coefficients.cwiseProduct(inverse).head(dim);
}

Vector regressed_cost(const ItemSample& sample, const Vector& weights, const Prior& prior) {
  const Vector scale = sample.scale();
  const Vector own = ItemRegression(sample.rows, sample.taken, weights).cost;
  const Vector cost = PriorGeometry(prior).playable(own, scale);
  return cost * (std::max(own.cwiseProduct(scale).norm(), 0.01) / cost.cwiseProduct(scale).norm());
}

}  // namespace cio::detail
