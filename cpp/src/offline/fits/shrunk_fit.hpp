#pragma once

#include "offline/fits/comparison.hpp"

namespace cio::detail {

/// Draws the `exact` cost of a consistent log towards that of its prior, as far as it still
/// explains the log.
Decided shrink_exact(BatchOracle& oracle, Decided exact, const FitResult& result);

/// The cost that a `noisy` model and the findings' prior around a cost suggest together.
Vector shrunk_cost(const NoisyModel& noisy, const FitResult& result);

}  // namespace cio::detail
