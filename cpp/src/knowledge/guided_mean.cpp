#include "knowledge/guided_mean.hpp"

#include <cmath>

#include "geometry/linear_algebra.hpp"
#include "knowledge/truncated_gaussian.hpp"

namespace cio::detail {

// A cone's posterior starts from the mean zero. So the guide enters as an axis of large variance.
std::optional<Vector> guided_mean(const Vector& guide, double relative_error, const Matrix& rows,
                                  const Section& section, const Vector& scale) {
  const Index dim = guide.size();
  const Vector sizes =
      (guide.array() != 0)
          .select(guide.cwiseAbs(), guide.cwiseProduct(scale).norm() / scale.array());
  Matrix cov_factor = (relative_error * sizes).asDiagonal();
  add_outer(cov_factor, 1 / std::sqrt(static_cast<double>(dim)), guide, guide.cwiseSign());
  const Section whitened(unit_rows(product(rows, cov_factor)), Vector::Ones(dim));
  if (whitened.dim() != section.dim()) return {};
  return times(cov_factor, whitened.member(posterior_of(whitened).mean())).normalized();
}

}  // namespace cio::detail
