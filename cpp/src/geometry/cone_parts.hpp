#pragma once

#include "cio/geometry/ellipsoidal_cone.hpp"
#include "io/json.hpp"

namespace cio::detail {

/// What the cone learners need of an EllipsoidalCone, and users do not.
struct ConeParts {
  /// A ray, with room to restart in up to `max_dim` dimensions.
  static EllipsoidalCone ray(Index max_dim) { return EllipsoidalCone(max_dim); }
  static void restart(EllipsoidalCone& cone, const VectorView& axis, double tangent_squared) {
    cone.restart(axis, tangent_squared);
  }
  static Json state(const EllipsoidalCone& cone);
  static EllipsoidalCone restore(const Json& saved, Index dim, Index max_dim);
};

}  // namespace cio::detail
