#pragma once

#include "estimators/perturbed/whitening.hpp"
#include "oracle/sorted_oracle.hpp"
#include "support/random.hpp"

namespace cio::detail {

/// What three solves of each problem show. A move is from the answer under a centre, in whitened
/// coordinates, and is shortened by Cauchy's weight if it loses far more than usual. There is a row
/// for each observation.
struct AntitheticResiduals {
  /// The problems are solved under `centers`, and under those plus and minus `noise`.
  AntitheticResiduals(SortedOracle& oracle, const Whitening& whitening, const Matrix& centers,
                      const Matrix& noise);

  Matrix up, down, expert;
  double noise_ratio;  ///< the expert's loss over the simulated one
};

/// Each observation's mean answer to random costs.
Matrix random_answers(SortedOracle& oracle, Random& random);

}  // namespace cio::detail
