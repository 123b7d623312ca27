#include "cio/geometry/circumcenter.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "geometry/linear_algebra.hpp"
#include "geometry/proof.hpp"
#include "knowledge/angle_bounds.hpp"
#include "support/checks.hpp"

namespace cio {

Circumcenter circumcenter(const MatrixView& rows, double budget) {
  detail::check_matrix(rows, "A");
  detail::checked_dim(rows.cols(), "the number of columns of A");
  detail::check_range(budget, 0, std::numeric_limits<double>::infinity(), "budget");
  const detail::AngleBounds bounds = detail::bound_angles(rows, {}, {}, std::min(budget, 1e18));
  if (bounds.seems_empty && detail::is_provably_empty(rows)) {
    throw InputError("the cone is empty: only the zero vector satisfies all its rows");
  }
  return bounds.whole.cap;
}

double worst_case_regret(double angle) {
  detail::check_range(angle, 0, detail::kPi, "angle");
  return angle < detail::kPi / 2 ? std::sin(angle) : 1;
}

double worst_case_regret(const VectorView& cost, const VectorView& true_cost) {
  detail::check_size(true_cost.size(), cost.size(), "true_cost");
  return worst_case_regret(detail::angle_between(
      detail::checked_direction(cost, "cost"), detail::checked_direction(true_cost, "true_cost")));
}

}  // namespace cio
