// The smallest cap around unit vectors x_i has the axis a that maximises the least a'x_i. By the
// minimax theorem that maximum is the distance from the origin to their convex hull, and a points
// to the nearest point (Wolfe, 1976). Any convex weights therefore bound the angle from below, and
// any axis from above.

#include "geometry/cap.hpp"

#include <cmath>

#include "geometry/linear_algebra.hpp"
#include "support/tolerances.hpp"

namespace cio::detail {

Matrix lift(const MatrixView& points) {
  Matrix lifted(points.rows(), points.cols() + 1);
  lifted << points, Vector::Ones(points.rows());
  return lifted;
}

void project_on_hull(const MatrixView& lifted, Eigen::Ref<Vector> target, Projector& projector) {
  target.setZero();
  target[target.size() - 1] = -1;
  projector.project(lifted, target, tolerance::kFullPrecision);
}

Cap smallest_cap(const MatrixView& lifted) {
  const Index dim = lifted.cols() - 1;
  Projector projector;
  Vector target(dim + 1);
  project_on_hull(lifted, target, projector);

  Cap cap;
  cap.support = projector.support();
  const Vector weights = projector.weights() / projector.weights().sum();
  cap.work = projector.work() + static_cast<double>(lifted.size());
  cap.axis = projector.point().head(dim);
  // For any convex weights the spread about the mean is a lower bound on the angle's sine.
  const Matrix rim = select_rows(lifted.leftCols(dim), cap.support);
  const Vector mean = transposed_times(rim, weights);
  const double spread = (rim.rowwise() - mean.transpose()).rowwise().squaredNorm().dot(weights);
  cap.lower = std::atan2(std::sqrt(spread), mean.norm());
  cap.upper = make_unit(cap.axis) ? furthest_from(lifted, cap.axis).angle : kPi;
  return cap;
}

// Cosines cannot rank small angles, so they only say which are worth measuring.
Furthest furthest_from(const MatrixView& lifted, const Vector& direction) {
  const auto points = lifted.leftCols(direction.size());
  const Vector cosines = times(points, direction);
  const double limit = cosines.minCoeff() + 1e-14;
  Furthest furthest;
  for (Index i = 0; i < cosines.size(); ++i) {
    if (cosines[i] > limit) continue;
    const double angle = angle_between(points.row(i).transpose(), direction);
    if (angle >= furthest.angle) furthest = {i, angle};
  }
  return furthest;
}

}  // namespace cio::detail
