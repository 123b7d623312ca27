#pragma once

#include <vector>

#include "cio/offline/fit.hpp"
#include "data/dataset.hpp"

namespace cio::detail {

/// A log in which episodes have become a choice for each of their steps.
struct StepDataset {
  /// Each step is followed by the best policy under `cost`, or by the best that `agrees` with its
  /// episodes. `given` has the weights and experts of the `cases`.
  StepDataset(const std::vector<Dataset::Case>& cases, const FitOptions& given, const Vector& cost,
              bool agrees);

  Observations observations;
  FitOptions options;          ///< `given`, for these observations
  std::vector<Index> origins;  ///< each one's position among the cases
  std::vector<Index> guesses;  ///< the positions of those that prove nothing
  std::vector<std::vector<Index>> policies;
};

}  // namespace cio::detail
