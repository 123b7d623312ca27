#include "knowledge/guided_mean.hpp"

#include "geometry/linear_algebra.hpp"
#include "knowledge/truncated_gaussian.hpp"
#include "support/tolerances.hpp"

namespace cio::detail {

// A cone's posterior starts from the mean zero. So the guide enters as an axis of large variance,
// with a cut that takes the right half of it.
std::optional<Vector> guided_mean(const MatrixView& rows, const Vector& guide, Matrix errors,
                                  Index dim) {
  Vector axis = solve_square(errors, guide).col(0);
  Rows all(guide.size());
  if (make_unit(axis)) add_outer(errors, 1, guide, axis);
  all.append_all(unit_rows(product(rows, errors)));
  if (axis.allFinite() && !axis.isZero(0)) all.append(axis);
  const Section whitened(all.view(), Vector::Ones(guide.size()));
  if (whitened.dim() < std::max<Index>(dim, 1)) return {};
  Vector cost = times(errors, whitened.member(center_in(whitened, posterior_of(whitened))));
  // A weight that the cuts force to zero must be exactly that, or its rounding would decide ties.
  cost =
      (cost.array().abs() > tolerance::kRayError * errors.rowwise().norm().array()).select(cost, 0);
  return cost.normalized();
}

}  // namespace cio::detail
