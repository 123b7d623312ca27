#pragma once

#include <vector>

#include "geometry/projector.hpp"

namespace cio::detail {

/// Appends a column of ones.
Matrix lift(const MatrixView& points);

/// Finds the least-norm point in the hull of some points, given lifted. Projecting (0, ..., 0, -1)
/// on the cone of the lifted rows gives that point's direction, and weights in proportion to its
/// convex weights. `target` is scratch space of the lifted size.
void project_on_hull(const MatrixView& lifted, Eigen::Ref<Vector> target, Projector& projector);

/// The smallest spherical cap that holds some unit vectors.
struct Cap {
  Vector axis;                 ///< zero if no open half-space holds them
  double lower = 0;            ///< no axis does better
  double upper = 0;            ///< none is further from `axis`
  std::vector<Index> support;  ///< those on the rim
  double work = 0;
};
Cap smallest_cap(const MatrixView& lifted);

/// Which of the lifted unit vectors is furthest from the unit vector `direction`, and how far.
struct Furthest {
  Index index = 0;
  double angle = 0;
};
Furthest furthest_from(const MatrixView& lifted, const Vector& direction);

}  // namespace cio::detail
