#pragma once

#include "cio/geometry/prior.hpp"
#include "problems/basis.hpp"

namespace cio::detail {

/// The multiple of `cost` that is about as large as the cost that the prior is `around`, if any.
Vector in_units_of_prior(const Vector& cost, const Prior& around, const Vector& scale);

/// Whether `cost` is on the right side of all `cuts`, or ties.
bool satisfies(const Vector& cost, const MatrixView& cuts, const Vector& scale);

}  // namespace cio::detail
