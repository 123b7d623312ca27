#pragma once

#include <vector>

#include "estimators/perturbed/perturbed.hpp"
#include "estimators/population.hpp"
#include "problems/basis.hpp"

namespace cio::detail {

/// Experts who each minimise a cost of their own plus noise.
struct MixedMoments {
  Perturbed model;  ///< the population's centre, and the noise within one expert's decisions
  HierarchicalFit
      mixture;  ///< in whitened coordinates, where a usual expert's cost has unit length
  bool differ;  ///< clearly

  /// The cost with these whitened coordinates.
  [[nodiscard]] Vector cost_at(const Vector& coordinates) const;
};

/// Starts from the fit of one cost for all. `owners` holds each observation's expert, of `count`.
/// With the `basis` of curves, the experts differ only in the slope of each.
/// Each problem is solved twice, and then in each round three times.
MixedMoments mix_moments(SortedOracle& oracle, Perturbed pooled, const std::vector<Index>& owners,
                         Index count, Index rounds, const Basis* basis, Random& random);

}  // namespace cio::detail
