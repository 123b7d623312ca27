#pragma once

#include <functional>

#include "cio/types.hpp"

namespace cio::detail {

/// Calls `work` on each of 0 to `count` - 1, on up to `threads` threads. This thread's monitor can
/// stop them all. Of several exceptions, that of the lowest index is thrown.
void for_each_index(Index count, Index threads, const std::function<void(Index)>& work);

}  // namespace cio::detail
