#pragma once

// What a network or a process says about its cost before any decision is seen.

#include <optional>
#include <vector>

#include "cio/geometry/prior.hpp"
#include "cio/problems/network.hpp"

namespace cio::detail {

/// Whether the solver raises negative lengths to zero. Its answer then need not be the cheapest, so
/// it can vouch for nothing.
bool has_edge_terms(const Problem& problem);

/// The cost of the first shared feature that can serve as a length; without one, of one for each
/// edge term.
Vector plain_cost(const Network& network);

/// The costs under which none of these `rows` is negative, unless that is all of them or none.
std::optional<Prior> keeping_nonnegative(const Matrix& rows);

/// Whether a prior is around a cost, and leaves all signs open.
bool is_around_any_sign(const Prior& prior);

/// `prior`, which leaves all signs open, in the cone of costs under which no edge is negative in
/// those of these networks that have a cycle. With `by_signs` that is narrowed to a cone of signs.
/// Empty if there is no need for such a cone, or none that holds the prior's cost.
std::optional<Prior> keeping_lengths(const Prior& prior,
                                     const std::vector<const Network*>& networks, bool by_signs);

/// The same for the steps that can be repeated for ever, in those of these problems that are
/// processes with a discount of one.
std::optional<Prior> keeping_loops(const Prior& prior, const std::vector<const Problem*>& problems);

}  // namespace cio::detail
