#pragma once

#include <optional>

#include "geometry/section.hpp"

namespace cio::detail {

/// The mean, over the cone of these `rows`, of a Gaussian whose members have the direction of
/// `guide` but for a `relative_error` in each weight. It has the length one. `section` is the same
/// cone under `scale`. Empty if rounding makes the two differ.
std::optional<Vector> guided_mean(const Vector& guide, double relative_error, const Matrix& rows,
                                  const Section& section, const Vector& scale);

}  // namespace cio::detail
