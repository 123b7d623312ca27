#pragma once

#include <functional>
#include <vector>

#include "cio/offline/comparison.hpp"
#include "oracle/evaluator.hpp"

namespace cio::detail {

/// What a cost decides in one observation.
struct Outcome {
  bool is_decided = false;
  SparseVector expert;  ///< the features of the expert's action
  SparseVector change;  ///< those of the decision, less these
  /// From the expert's action: that of the whole decision, or one for each part, or one for each
  /// item that differs. Two costs' entries of one position are about the same thing.
  SparseVector distances;
  double size = 1;    ///< what their sum is a share of
  double excess = 0;  ///< what the expert's action costs beyond the decision
};

/// The finest that all observations of a log allow.
Measure measure_for(const Estimate& estimate, Dataset& log, const Vector& weights);

/// Writes the outcome of each observation whose weight is not zero, under the cost of its position.
/// Distances between terms are in the scales of the `estimate`.
void decide_all(const Estimate& estimate, Dataset& log, const Vector& weights, Measure measure,
                const std::function<Vector(Index)>& cost_of, const Evaluator& evaluator,
                std::vector<Outcome>& outcomes);

}  // namespace cio::detail
