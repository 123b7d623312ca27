#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "cio/types.hpp"

namespace cio::detail {

/// The fold of each of `size` observations. Those with one name in `groups` stay together.
Vector folds_of(Index size, const std::vector<std::string>& groups, Index folds,
                std::uint64_t seed);

}  // namespace cio::detail
