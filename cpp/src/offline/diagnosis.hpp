#pragma once

#include <vector>

#include "geometry/section.hpp"
#include "offline/evidence.hpp"
#include "offline/findings.hpp"

namespace cio::detail {

/// Sets how much of the log `cost` explains, and what it explains worst.
void find_misfits(const Evidence& evidence, const Vector& cost, Findings& findings);

/// The directions in which no cut varies, as sparse unit rows.
Matrix unidentified_directions(const MatrixView& cuts, const Vector& scale);

/// Throws an InconsistentDataError. `section` is of `rows`, which are `first_cut` rows of the prior
/// and then the evidence's cuts.
[[noreturn]] void refuse_contradiction(const Evidence& evidence, const Section& section,
                                       const Matrix& rows, Index first_cut);

}  // namespace cio::detail
