#pragma once

// When actions tie under a cost, and when cuts contradict each other. A Learner also counts as a
// tie what its posterior pins to zero.

#include "cio/geometry/prior.hpp"
#include "geometry/section.hpp"
#include "support/random.hpp"

namespace cio::detail {

/// Whether the rival of this `difference` beats the expert's action under `cost` (-1), ties with it
/// (0), or loses (1). `scale` holds the features' spreads.
int side_of(const VectorView& difference, const VectorView& cost, const Vector& scale);

/// Those of the `differences` that tie under `cost`.
Matrix tied_rows(const MatrixView& differences, const Vector& cost, const Vector& scale);

/// Whether the section's rows from `first_cut` on are all ties.
bool has_only_ties(const Section& section, Index first_cut);

/// Whether some `differences` contradict each other or the prior. `section` is of the prior's rows
/// and then of those differences, under `scale`.
///
/// They do if only the zero cost is left. A constant feature would hide every contradiction behind
/// a cost that is indifferent to all that was compared, so they also do if only such costs are left
/// and the differences are too varied to be a few ties.
bool is_contradiction(const Section& section, const MatrixView& differences, const Vector& scale);

/// `cost` with its ties broken at random, within the prior.
Vector nudged(const Vector& cost, const Prior& prior, const Vector& scale, Random& random);

/// Whether `cost` is on the right side of all `cuts`, or ties.
bool satisfies(const Vector& cost, const MatrixView& cuts, const Vector& scale);

}  // namespace cio::detail
