#pragma once

#include "offline/fits/comparison.hpp"
#include "offline/fits/group_index.hpp"
#include "oracle/batch_oracle.hpp"

namespace cio::detail {

/// Fits one or more erring experts, fills in the findings, and returns the unit cost. Every problem
/// must list its alternatives. `separable` is the exact fit's.
Decided fit_logit(BatchOracle& oracle, const GroupIndex& groups,
                  const std::vector<Index>& separable, std::uint64_t seed, FitResult& result);

}  // namespace cio::detail
