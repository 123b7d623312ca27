#pragma once

#include <vector>

#include "cio/geometry/prior.hpp"
#include "oracle/batch_oracle.hpp"

namespace cio::detail {

/// The differences of all actions of an observation that are known, whether they are cuts or not.
inline MatrixView rivals_of(const BatchOracle& oracle, Index i) {
  return oracle.query_of(i) < 0 ? oracle.differences(i) : oracle.answers(i);
}

/// The features in which the experts' actions are all alike, and from which the answers so far have
/// departed on one side only. No decision bounds the weight of such a penalty from above.
std::vector<Index> never_paid_features(const BatchOracle& oracle, const Prior& prior);

/// The least size of each of their weights, with the others as in `cost`, at which no answer that
/// pays it beats the expert's action. It has the weight's sign, and is zero for other features.
Vector lower_bounds(const BatchOracle& oracle, const std::vector<Index>& never_paid,
                    const Vector& cost);

}  // namespace cio::detail
