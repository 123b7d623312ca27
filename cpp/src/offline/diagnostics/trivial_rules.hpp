#pragma once

#include "offline/fits/comparison.hpp"
#include "oracle/batch_oracle.hpp"
#include "support/random.hpp"

namespace cio::detail {

/// The share of a listed log that each rule matches: the pick at random, and then the least and the
/// most of each feature.
Vector listed_rule_matches(const BatchOracle& oracle);

/// The best of all trivial rules on a log that lists its alternatives. A rule picks among ties at
/// random. `explained` holds 1 where the fit makes the expert's choice.
TrivialRule best_listed_rule(const BatchOracle& oracle, const Vector& explained);

/// The rule on one feature that promises most on the answers so far, set beside the `fit` by one
/// solve of the log.
std::optional<TrivialRule> best_solved_rule(BatchOracle& oracle, const Prior& prior,
                                            const Decided& fit, Random& random);

}  // namespace cio::detail
