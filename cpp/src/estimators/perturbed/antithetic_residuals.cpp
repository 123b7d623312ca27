#include "estimators/perturbed/antithetic_residuals.hpp"

#include "estimators/options.hpp"
#include "geometry/linear_algebra.hpp"
#include "geometry/prior_geometry.hpp"
#include "support/robust.hpp"

namespace cio::detail {

AntitheticResiduals::AntitheticResiduals(SortedOracle& oracle, const Whitening& whitening,
                                         const Matrix& centers, const Matrix& noise) {
  const Matrix own = oracle.solve(centers);
  up = inner_products(oracle.solve(centers + noise) - own, whitening.basis());
  down = inner_products(oracle.solve(centers - noise) - own, whitening.basis());
  expert = inner_products(-own, whitening.basis());

  Matrix costs(oracle.size(), whitening.rank());
  for (Index i = 0; i < costs.rows(); ++i) {
    costs.row(i) = whitening.coordinates(
        PriorGeometry(oracle.prior()).clipped(centers.row(i), oracle.scale()));
  }
  const auto losses_of = [&](const Matrix& moves) -> Vector {
    return moves.cwiseProduct(costs).rowwise().sum();
  };
  const Vector& shares = oracle.shares();
  double lost = 0;
  double losing = 0;
  Index moved = 0;
  for (const Matrix* moves : {&up, &down}) {
    const Vector losses = losses_of(*moves).cwiseMax(0);
    lost += shares.dot(losses);
    losing += shares.dot((losses.array() > 1e-12).cast<double>().matrix());
    moved += (moves->rowwise().squaredNorm().array() > 0).count();
  }
  const double gross = lost > 0 && losing > 0 ? kMixedMoments.gross_loss * lost / losing : 1;
  const auto weigh = [&](Matrix& moves) {
    const Vector losses = losses_of(moves).cwiseMax(0);
    const Vector weights =
        losses.unaryExpr([&](double loss) { return cauchy_weight(loss, gross); });
    moves = weights.asDiagonal() * moves;
    return shares.dot(losses.cwiseProduct(weights).cwiseSqrt());
  };
  const double simulated = (weigh(up) + weigh(down)) / 2;
  const double shown = weigh(expert);
  // Noise that moves hardly any answer shows no slope, however exact the expert is.
  const bool is_blind = moved < 4 + 2 * whitening.rank() && 4 * moved < oracle.size() + 4;
  noise_ratio = is_blind || simulated <= 0 ? 2 : shown / simulated;
}

Matrix random_answers(SortedOracle& oracle, Random& random) {
  Matrix sum = Matrix::Zero(oracle.size(), oracle.dim());
  for (int pass = 0; pass < 2; ++pass) {
    Matrix costs(oracle.size(), oracle.dim());
    for (Index i = 0; i < costs.rows(); ++i) {
      costs.row(i) = random.normals(costs.cols()).cwiseQuotient(oracle.scale());
    }
    sum += oracle.solve(costs);
    oracle.rescale();
  }
  return sum / 2;
}

}  // namespace cio::detail
