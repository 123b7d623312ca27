#include "estimators/perturbed/perturbed.hpp"

#include "geometry/linear_algebra.hpp"
#include "geometry/prior_geometry.hpp"

namespace cio::detail {

// Noise along the centre would change no answer. With one coordinate it is all there is.
Matrix Perturbed::draw(Index count, Random& random) const {
  Matrix draws(count, whitening.rank());
  for (double& value : draws.reshaped<Eigen::RowMajor>()) value = random.normal();
  const Vector along = whitening.coordinates(center);
  if (whitening.rank() > 1) add_outer(draws, -1, times(draws, along), along);
  return draws;
}

Matrix Perturbed::across() const {
  Matrix basis = whitening.basis();
  const Vector along = whitening.coordinates(center);
  if (whitening.rank() > 1) add_outer(basis, -1, along, transposed_times(basis, along));
  return basis;
}

Matrix Perturbed::costs(const Matrix& draws) const {
  return (deviation() * product(draws, whitening.basis())).rowwise() + center.transpose();
}

Vector Perturbed::mean_cost(const SortedOracle& oracle) const {
  constexpr Index kPairs = 500;
  Random random(0);
  const Matrix draws = draw(kPairs, random);
  Vector sum = Vector::Zero(center.size());
  for (const double sign : {1.0, -1.0}) {
    const Matrix perturbed = costs(sign * draws);
    for (Index k = 0; k < kPairs; ++k) {
      sum += PriorGeometry(oracle.prior()).clipped(perturbed.row(k), oracle.scale());
    }
  }
  return sum / (2 * kPairs);
}

}  // namespace cio::detail
