#pragma once

#include "geometry/section.hpp"

namespace cio::detail {

/// Drops from a long list of `rows` those that the others provably imply, so that an estimate stays
/// small. The first `kept` stay. `section` is of these rows under `scale`.
Matrix drop_redundant(Matrix rows, Index kept, const Section& section, const Vector& scale);

}  // namespace cio::detail
