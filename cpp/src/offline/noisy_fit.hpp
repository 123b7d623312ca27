#pragma once

#include "offline/evidence.hpp"
#include "offline/findings.hpp"

namespace cio::detail {

/// Both fit an erring expert, fill in the findings, and return the unit cost.

/// Every problem must list its alternatives. `separable` is the exact fit's.
Vector fit_logit(const Evidence& evidence, const std::vector<Index>& separable, std::uint64_t seed,
                 Findings& findings);

Vector fit_perturbed(Evidence& evidence, std::uint64_t seed, Findings& findings);

}  // namespace cio::detail
