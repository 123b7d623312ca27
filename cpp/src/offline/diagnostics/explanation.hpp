#pragma once

#include "cio/offline/estimate.hpp"

namespace cio::detail {

/// An action with these features beside the `decision`, without any solve or changed weights.
Explanation explain_difference(const Estimate& estimate, const Vector& action,
                               const Vector& decision);

}  // namespace cio::detail
