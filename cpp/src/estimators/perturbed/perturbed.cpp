#include "estimators/perturbed/perturbed.hpp"

#include "geometry/linear_algebra.hpp"
#include "geometry/prior_geometry.hpp"

namespace cio::detail {

// Noise along the centre would change no answer. With one coordinate it is all there is.
Matrix Perturbed::across() const {
  Matrix basis = whitening.basis();
  const Vector along = whitening.coordinates(center);
  if (whitening.rank() > 1) add_outer(basis, -1, along, transposed_times(basis, along));
  return basis;
}

Vector Perturbed::mean_cost(const SortedOracle& oracle) const {
  constexpr Index kPairs = 500;
  const PriorGeometry cone(oracle.prior());
  const Matrix noise_factor = deviation() * across();
  Random random(0);
  Vector sum = Vector::Zero(center.size());
  for (Index k = 0; k < kPairs; ++k) {
    const Vector offset = transposed_times(noise_factor, random.normals(whitening.rank()));
    sum += cone.clipped(center + offset, oracle.scale()) +
           cone.clipped(center - offset, oracle.scale());
  }
  return sum / (2 * kPairs);
}

}  // namespace cio::detail
