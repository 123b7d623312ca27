#pragma once

#include "cio/types.hpp"

namespace cio::detail {

/// The spread of each feature: the root mean square of its differences that were not zero.
class Units {
 public:
  explicit Units(Index dim) : squares_(Vector::Zero(dim)), counts_(Vector::Zero(dim)) {}
  Units(const Json& saved, Index dim);
  [[nodiscard]] Json state() const;

  void add(const VectorView& difference);
  [[nodiscard]] bool is_known(Index feature) const { return counts_[feature] > 0; }
  /// A feature that has never differed gets the geometric mean of the others.
  [[nodiscard]] Vector scale() const;

 private:
  Vector squares_, counts_;
};

}  // namespace cio::detail
