#include "estimators/logit/item_regression.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "geometry/gram.hpp"
#include "geometry/linear_algebra.hpp"
#include "geometry/prior_geometry.hpp"

namespace cio::detail {

// Newton's method, from the share that was taken. Each weight times its feature's deviation has a
// standard normal prior, and no step changes an item's log odds by more than a few.
ItemRegression::ItemRegression(const Matrix& features, const Vector& taken, const Vector& weights) {
  constexpr int kRounds = 6;
  constexpr double kMostStep = 6;
  const Index dim = features.cols();
  Matrix rows(features.rows(), dim + 1);
  rows << features.rowwise() - features.colwise().mean(), Vector::Ones(features.rows());
  const Vector deviations = rows.cwiseAbs2().colwise().mean().cwiseSqrt();
  const Vector sizes = features.cwiseAbs().colwise().maxCoeff();
  Vector inverse = deviations.cwiseInverse();
  inverse.head(dim) =
      (deviations.head(dim).array() > 1e-9 * sizes.array()).select(inverse.head(dim), 0);
  rows = rows * inverse.asDiagonal();
  const double share = (weights.dot(taken) + 0.5) / (weights.sum() + 1);
  Vector coefficients = std::log(share / (1 - share)) * Vector::Unit(dim + 1, dim);
  chances.setConstant(rows.rows(), share);
  for (int round = 0; round < kRounds; ++round) {
    Gram gram(Vector::Ones(dim + 1));
    for (Index k = 0; k < rows.rows(); ++k)
      gram.add(rows.row(k).transpose(), weights[k] * chances[k] * (1 - chances[k]));
    Matrix information = gram.sum();
    information.diagonal().array() += 1;
    const Vector score =
        transposed_times(rows, weights.cwiseProduct(taken - chances)) - coefficients;
    const Vector step = cholesky_solve(damped_cholesky(std::move(information)), score);
    coefficients += step / std::max(times(rows, step).maxCoeff() / kMostStep, 1.0);
    chances = (1 + (-times(rows, coefficients).array()).min(700.0).exp()).inverse();
  }
  cost = -coefficients.cwiseProduct(inverse).head(dim);
}

Vector regressed_cost(const ItemSample& sample, const Vector& weights, const Prior& prior) {
  const Vector scale = sample.scale();
  const Vector own = ItemRegression(sample.rows, sample.taken, weights).cost;
  const Vector cost = PriorGeometry(prior).playable(own, scale);
  return cost * (std::max(own.cwiseProduct(scale).norm(), 0.01) / cost.cwiseProduct(scale).norm());
}

}  // namespace cio::detail
