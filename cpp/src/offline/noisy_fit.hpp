#pragma once

#include "offline/findings.hpp"
#include "offline/roster.hpp"
#include "oracle/evidence.hpp"

namespace cio::detail {

/// Both fit one or more erring experts, fill in the findings, and return the unit cost.

/// Every problem must list its alternatives. `separable` is the exact fit's.
Vector fit_logit(const Evidence& evidence, const Roster& roster,
                 const std::vector<Index>& separable, std::uint64_t seed, Findings& findings);

Vector fit_perturbed(Evidence& evidence, const Roster& roster, std::uint64_t seed,
                     Findings& findings);

}  // namespace cio::detail
