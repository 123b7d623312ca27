#pragma once

#include <vector>

#include "cio/problems/items.hpp"

namespace cio::detail {

/// The expert's action in a problem of items.
struct ItemPlan {
  /// Whether it takes fewer items than there are features, and so says little of any weight.
  [[nodiscard]] bool is_small() const { return amounts->nonZeros() < items->dim(); }

  const Items* items;
  const SparseVector* amounts;
};

/// Some items of a few problems, evenly spaced and at most about `most` in all.
struct ItemSample {
  static constexpr Index kUsualSize = 20000;
  /// What the items' costs usually differ by at the start, in units of the noise.
  static constexpr double kOverNoise = 3;

  explicit ItemSample(const std::vector<ItemPlan>& plans, Index most = kUsualSize);

  /// The spread of each feature between the items.
  [[nodiscard]] Vector scale() const;
  /// The multiple of `cost` to start from, beside noise of size one on each item.
  [[nodiscard]] Vector beside_noise(const Vector& cost) const;

  Matrix rows;
  Vector taken;               ///< one for each row whose item has an amount, and else zero
  std::vector<Index> owners;  ///< the plan of each
};

}  // namespace cio::detail
