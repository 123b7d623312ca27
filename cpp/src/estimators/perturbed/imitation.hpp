#pragma once

#include <vector>

#include "estimators/perturbed/perturbed.hpp"

namespace cio::detail {

/// Which perturbations of a cost give answers like the expert's actions. It takes no solves.
struct Resemblance {
  static constexpr Index kDraws = 32;

  /// `costs` are centres plus the model's deviation times the `draws`, in groups of `kDraws` rows.
  /// `groups` holds each observation's.
  Resemblance(const SortedOracle& oracle, const Perturbed& model, Matrix costs, const Matrix& draws,
              const std::vector<Index>& groups);

  Matrix scores;            ///< in the centre's coordinates, a row per observation
  double spread_ratio = 0;  ///< the mean square of the draws that imitate, over that of all
};

}  // namespace cio::detail
