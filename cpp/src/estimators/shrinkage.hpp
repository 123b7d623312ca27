#pragma once

#include <functional>

#include "cio/geometry/prior.hpp"
#include "knowledge/truncated_gaussian.hpp"

namespace cio::detail {

/// A cost's direction as decisions alone show it, in the features' own units.
struct Direction {
  Vector cost;
  Matrix covariance;  ///< of its tip; without rows if there is no uncertainty
};

/// A `member` of the posterior's cone, with the posterior's covariance.
Direction direction_of(const TruncatedGaussian& posterior, const Vector& member);

/// The cost that decisions and a prior `around` a cost suggest together, in that cost's units.
/// Unless it `is_allowed`, which the direction itself must be, the decisions get more say.
Vector shrunk(const Direction& shown, const Prior& around, const Vector& scale,
              const std::function<bool(const Vector&)>& is_allowed = {});

/// The multiple of `cost` that is about as large as the cost that the prior is `around`.
Vector in_units_of_prior(const Vector& cost, const Prior& around, const Vector& scale);

/// Whether `cost` is on the right side of all `cuts`, or ties.
bool satisfies(const Vector& cost, const MatrixView& cuts, const Vector& scale);

}  // namespace cio::detail
