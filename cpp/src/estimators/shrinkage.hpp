#pragma once

#include "cio/geometry/prior.hpp"
#include "problems/basis.hpp"

namespace cio::detail {

/// For an optimal expert: the prior's mean over the cone of the `cuts`, which has this `member`.
/// The `basis` of any curves may be null.
Vector mean_within(const MatrixView& cuts, const Vector& member, const Prior& around,
                   const Vector& scale, const Basis* basis);

/// The multiple of `cost` that is about as large as the cost that the prior is `around`, if any.
Vector in_units_of_prior(const Vector& cost, const Prior& around, const Vector& scale);

/// Whether `cost` is on the right side of all `cuts`, or ties.
bool satisfies(const Vector& cost, const MatrixView& cuts, const Vector& scale);

}  // namespace cio::detail
