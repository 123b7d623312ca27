#pragma once

#include "offline/fits/comparison.hpp"

namespace cio::detail {

/// Draws the `exact` cost of a consistent log towards that of its prior, as far as it still
/// explains the log.
Decided draw_to_anchor(BatchOracle& oracle, Decided exact, const Findings& findings);

/// The cost that a `noisy` model and the findings' prior around a cost suggest together.
Vector anchored_cost(const NoisyModel& noisy, const Findings& findings);

}  // namespace cio::detail
