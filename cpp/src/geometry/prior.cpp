#include "cio/geometry/prior.hpp"

#include <cmath>

#include "geometry/linear_algebra.hpp"
#include "geometry/prior_geometry.hpp"
#include "geometry/section.hpp"
#include "support/checks.hpp"
#include "support/tolerances.hpp"

namespace cio {

Prior Prior::nonnegative(Index dim) { return signs(Vector::Ones(detail::checked_dim(dim))); }

Prior Prior::nonpositive(Index dim) { return signs(-Vector::Ones(detail::checked_dim(dim))); }

Prior Prior::signs(const VectorView& signs) {
  if (signs.size() == 0) throw InputError("the prior is empty: signs has no entries");
  detail::checked_dim(signs.size(), "the length of signs");
  detail::check_vector(signs, "signs");
  for (Index i = 0; i < signs.size(); ++i) {
    if (signs[i] != 0 && std::abs(signs[i]) != 1) {
      throw InputError(detail::message("signs[", i, "] must be 1, -1 or 0, got ", signs[i]));
    }
  }
  Prior prior;
  prior.signs_ = signs;
  // Where nothing is known, play starts from the first unit vector, as in the paper's Algorithm 4.
  prior.center_ = signs.isZero(0) ? Vector::Unit(signs.size(), 0) : Vector(signs.normalized());
  return prior;
}

Prior Prior::inequalities(const MatrixView& rows) {
  if (rows.size() == 0) throw InputError("the prior is empty: it has no inequalities");
  detail::checked_dim(rows.cols(), "the number of columns of the prior");
  detail::check_matrix(rows, "inequalities");
  Prior prior;
  prior.kind_ = Kind::inequalities;
  prior.rows_ = detail::unit_rows(rows);
  const detail::Section section(prior.rows_, detail::column_scale(prior.rows_));
  if (section.is_origin()) {
    throw InputError("the prior is empty: only the zero cost satisfies all its inequalities");
  }
  prior.center_ = section.some_member();
  return prior;
}

Prior Prior::cone(const VectorView& axis, double angle) {
  if (axis.size() == 0) throw InputError("the prior is empty: axis has no entries");
  detail::checked_dim(axis.size(), "the length of axis");
  detail::check_range(angle, 0, detail::kPi / 2, "angle (in radians)");
  Prior prior;
  prior.kind_ = Kind::cone;
  prior.center_ = detail::checked_direction(axis, "axis");
  prior.angle_ = angle;
  return prior;
}

bool Prior::contains(const VectorView& cost) const {
  detail::check_vector(cost, dim(), "cost");
  Vector cut(dim());
  return !PriorGeometry(*this).separate(cost, detail::tolerance::kInPrior, cut);
}

Vector Prior::project(const VectorView& cost) const {
  detail::check_vector(cost, dim(), "cost");
  Vector nearest = cost;
  PriorGeometry(*this).project(nearest);
  return nearest;
}

}  // namespace cio
