#pragma once

#include "cio/types.hpp"

namespace cio::detail {

/// The spread of each feature: the root mean square of its differences that were not zero.
class Units {
 public:
  explicit Units(Index dim) : squares_(Vector::Zero(dim)), counts_(Vector::Zero(dim)) {}
  Units(const Json& saved, Index dim);
  [[nodiscard]] Json state() const;

  void add(const VectorView& difference, double weight = 1);
  [[nodiscard]] bool is_known(Index feature) const { return counts_[feature] > 0; }
  /// Of the entries that were not zero.
  [[nodiscard]] double count() const { return counts_.sum(); }
  /// A feature that has never differed gets the geometric mean of the others.
  [[nodiscard]] Vector scale() const;
  /// The same, but such a feature gets its entry of `guess`.
  [[nodiscard]] Vector scale_or(const Vector& guess) const;

 private:
  Vector squares_, counts_;
};

}  // namespace cio::detail
