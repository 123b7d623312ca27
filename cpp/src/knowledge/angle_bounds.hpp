#pragma once

#include <optional>

#include "cio/geometry/circumcenter.hpp"
#include "cio/geometry/prior.hpp"
#include "geometry/constraints.hpp"

namespace cio::detail {

/// What is proved about the width of a cone.
struct ConeWidth {
  Circumcenter cap;
  double reach = kPi;  ///< no member is further from the direction that was asked about
};

struct AngleBounds {
  ConeWidth whole;
  ConeWidth pointed;  ///< of the cone's projection along the lines that it holds
  Matrix rim;         ///< unit members that make the pointed cap as wide as it is, if it is exact
  bool seems_empty = false;  ///< no member was resolved, so the bounds are trivial
};

/// Measures the cone of `rows` and `separator`, which may be empty, with at most `work`.
AngleBounds bound_angles(const MatrixView& rows, const Separator& separator,
                         const std::optional<Vector>& direction, double work);

/// A cap that holds the prior; the smallest unless that is too costly to find.
Circumcenter cap_around(const Prior& prior);

}  // namespace cio::detail
