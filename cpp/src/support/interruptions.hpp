#pragma once

#include "cio/types.hpp"

namespace cio::detail {

/// How often the user has asked this thread to stop. An exception during which the count rose is
/// such a request, and must not be handled as a solver's failure.
Index& interruptions();

}  // namespace cio::detail
