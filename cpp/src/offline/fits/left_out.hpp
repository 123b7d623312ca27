#pragma once

#include <vector>

#include "offline/fit_result.hpp"

namespace cio::detail {

/// Sets the `weights` of some observations to zero, at random, until at most `most` are left that
/// need a solver. Returns their positions.
std::vector<Index> thin_out(const Dataset& log, Index most, std::uint64_t seed, Vector& weights);

/// Records those `unaffordable` positions and the evaluator's failures, with a note on each kind.
void note_left_out(const std::vector<Index>& unaffordable, const Evaluator& evaluator,
                   FitResult& result);

}  // namespace cio::detail
