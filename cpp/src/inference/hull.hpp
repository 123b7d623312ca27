#pragma once

#include "geometry/section.hpp"

namespace cio::detail {

/// A few hundred unit costs that span a cone around the section's pointed cone: its own extreme
/// rays if it has no more. The section's first `prior_rows` rows are the prior's, and the rays
/// satisfy them unless those rows alone make too many rays.
Matrix outer_rays(Section section, Index prior_rows);

}  // namespace cio::detail
