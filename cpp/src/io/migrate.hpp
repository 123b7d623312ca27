#pragma once

#include "io/json.hpp"

namespace cio::detail {

/// A saved `model` of any format version, in the layout of the newest. The loaders know no other.
Json migrate(Json model);

}  // namespace cio::detail
