#pragma once

#include "inference/trials.hpp"
#include "offline/findings.hpp"
#include "oracle/evidence.hpp"
#include "support/random.hpp"

namespace cio::detail {

/// The best of all trivial rules on a log that lists its alternatives. A rule picks among ties at
/// random. `explained` holds 1 where the fit makes the expert's choice.
TrivialRule best_listed_rule(const Evidence& evidence, const Vector& explained);

/// Each rule costs a solve of the whole log.
inline constexpr Index kMostSolvedRules = 4;
/// The best of the rules on the features that weigh most in `cost`, whose decisions are `answers`.
std::optional<TrivialRule> best_solved_rule(Trials& trials, const Vector& cost,
                                            const Matrix& answers, Random& random);

}  // namespace cio::detail
