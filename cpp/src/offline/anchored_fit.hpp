#pragma once

#include "offline/findings.hpp"
#include "oracle/evidence.hpp"

namespace cio::detail {

/// Draws the `cost` of a finished fit towards that of its prior, and finds its misfits again.
Vector draw_to_anchor(Evidence& evidence, const Vector& cost, Findings& findings);

/// The cost that a `noisy` model and the findings' prior around a cost suggest together.
Vector anchored_cost(const NoisyModel& noisy, const Findings& findings);

}  // namespace cio::detail
