#pragma once

#include "cio/geometry/prior.hpp"
#include "knowledge/truncated_gaussian.hpp"

namespace cio::detail {

/// A cost's direction as decisions alone show it, in the features' own units.
struct Direction {
  Vector cost;
  Matrix covariance;  ///< of its tip; without rows if there is no uncertainty
};

/// The cost that decisions and a prior `around` a cost suggest together, in that cost's units.
Vector shrunk(const Direction& shown, const Prior& around, const Vector& scale);

/// For an optimal expert: the prior's mean over the cone of the `cuts`, which has this `member`.
Vector mean_within(const MatrixView& cuts, const Vector& member, const Prior& around,
                   const Vector& scale);

/// The same at every period of a stream, from the `posterior` of those cuts.
Vector mean_within(const TruncatedGaussian& posterior, const Vector& member, const Prior& around);

/// The multiple of `cost` that is about as large as the cost that the prior is `around`.
Vector in_units_of_prior(const Vector& cost, const Prior& around, const Vector& scale);

/// Whether `cost` is on the right side of all `cuts`, or ties.
bool satisfies(const Vector& cost, const MatrixView& cuts, const Vector& scale);

}  // namespace cio::detail
