#pragma once

#include <optional>
#include <string>
#include <vector>

#include "cio/geometry/prior.hpp"
#include "cio/problems/problem.hpp"
#include "problems/traits.hpp"

namespace cio::detail {

/// Whether `prior` is a cone of signs that leaves them all open. It may be around a cost.
bool leaves_signs_open(const Prior& prior);

/// A prior inside which every problem of a log can be solved.
struct Solvable {
  Prior prior;
  std::string note;
};

/// Narrows `prior`, which leaves all signs open, to the domains of these `problems`. With
/// `by_signs` the cone is one of signs. Empty if there is no need for a cone, or none that holds
/// the prior's cost. Throws an InputError if signs cannot describe a domain that every real cost is
/// in.
std::optional<Solvable> within_domains(const Prior& prior,
                                       const std::vector<const Problem*>& problems, bool by_signs);

/// The same for a learner, from its `first` problem, which may be null, and for any prior. That is
/// the user's own if it `was_given`.
std::optional<Prior> within_first_domain(const Prior& prior, const Problem* first, bool by_signs,
                                         bool was_given);

/// The domain of `dim` penalties. It refers to nothing.
CostDomain penalty_domain(Index dim);

/// A prior on `dim` weights, of which the last is known to be one. `prior` may leave that one out.
Prior with_known_one(const std::optional<Prior>& prior, Index dim);

}  // namespace cio::detail
