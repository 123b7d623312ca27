#pragma once

#include <string>

#include "cio/offline/comparison.hpp"

namespace cio::detail {

/// The summary of a comparison with the weights that have this `name`.
Summary words_for(const Comparison& found, const Estimate& estimate, const std::string& name,
                  double level);

}  // namespace cio::detail
