#pragma once

#include <optional>

#include "geometry/section.hpp"

namespace cio::detail {

/// The mean, over the cone of these `rows`, of a Gaussian whose members are positive multiples of
/// `guide`, but for errors R e with a standard normal e. `errors` is R. It has the length one, and
/// is empty if rounding leaves the cone's pointed part fewer than `dim` dimensions.
std::optional<Vector> guided_mean(const MatrixView& rows, const Vector& guide, Matrix errors,
                                  Index dim);

}  // namespace cio::detail
