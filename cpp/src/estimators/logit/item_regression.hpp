#pragma once

#include "cio/geometry/prior.hpp"
#include "data/item_sample.hpp"

namespace cio::detail {

/// A logistic regression of whether each item was taken. It ignores how the items compete, and so
/// needs no solve.
struct ItemRegression {
  /// `taken` is one or zero for each row of `features`, which counts `weights` times.
  ItemRegression(const Matrix& features, const Vector& taken, const Vector& weights);

  Vector cost;     ///< minus the coefficients
  Vector chances;  ///< of each item to be taken
};

/// That regression's cost in the `prior`, as a start beside item noise of size one. It is not zero.
Vector regressed_cost(const ItemSample& sample, const Vector& weights, const Prior& prior);

}  // namespace cio::detail
