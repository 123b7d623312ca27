// Expectation propagation (Minka, 2001) with a site for each entry of y. The approximation is kept
// as `pull` and `shrink`, so that V is never inverted: it is singular whenever there are more cuts
// than features. A site's change acts along V u, with u = e_i - shrink V e_i. The probability is
// the product of the first sweep's conditional probabilities.

#include "filters/orthant.hpp"

#include <algorithm>
#include <cmath>

#include "geometry/linear_algebra.hpp"
#include "geometry/projector.hpp"
#include "support/statistics.hpp"
#include "support/tolerances.hpp"

namespace cio::detail {

Orthant::Orthant(const Vector& mean, const Matrix& covariance)
    : pull(Vector::Zero(mean.size())), shrink(Matrix::Zero(mean.size(), mean.size())) {
  constexpr int kSweeps = 3;
  constexpr double kFar = 4.5;  // deviations, beyond which a cut removes next to nothing
  const Index count = mean.size();
  Vector precisions = Vector::Zero(count);
  Vector shifts = Vector::Zero(count);
  Vector u(count);
  for (int sweep = 0; sweep < (count > 1 ? kSweeps : 1); ++sweep) {
    for (Index i = 0; i < count; ++i) {
      const auto column = covariance.row(i);
      const double m = mean[i] + column.dot(pull);
      if (precisions[i] == 0 && m > 0 && m * m > kFar * kFar * column[i]) continue;
      multiply(shrink, column, u);
      u = -u;
      u[i] += 1;
      const double v = column.dot(u);
      const double kept = 1 - precisions[i] * v;
      if (!std::isnormal(v) || v < 0 || kept < 1e-9) continue;
      const double cavity_variance = v / kept;
      const double cavity_mean = (m - shifts[i] * v) / kept;
      const HalfSpace cut(cavity_mean, cavity_variance, 0, 0, 1e-4);
      if (sweep == 0) log_probability += log_normal_below(cavity_mean / std::sqrt(cavity_variance));
      precisions[i] = cut.precision;
      shifts[i] = cut.shift;
      pull += (cavity_mean + cut.move - m) / v * u;
      add_outer(shrink, (1 - cut.ratio / kept) / v, u, u);
    }
  }
}

// The cone of (w, t) with cuts w >= t holds a point with t > 0 just if the cuts have an interior.
// The projection of (0, 1) on it is about as long as their inradius.
bool has_interior(const MatrixView& cuts) {
  Matrix rows(cuts.rows(), cuts.cols() + 1);
  rows << cuts, Vector::Constant(cuts.rows(), -1);
  Projector projector;
  projector.project(rows, Vector::Unit(rows.cols(), cuts.cols()));
  return projector.point().norm() > tolerance::kThinnestLikely;
}

}  // namespace cio::detail
