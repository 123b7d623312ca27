#pragma once

#include <cstdint>

#include "cio/types.hpp"

namespace cio {

/// How much a learner or a fit keeps about the features.
enum class Covariance : std::uint8_t {
  /// Diagonal past 4,096 features and for a network with edge terms. Past 200 features, also for
  /// sparse input or a prior around a cost. Otherwise full.
  automatic,
  full,      ///< memory in the square of the dimension
  diagonal,  ///< time and memory in the non-zeros; no certificates and no intervals
};
const char* name_of(Covariance covariance);

}  // namespace cio
