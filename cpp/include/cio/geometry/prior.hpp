#pragma once

#include "cio/types.hpp"

namespace cio {

/// What is known about the cost before any decision is seen: a convex cone that holds it.
class Prior {
 public:
  static Prior nonnegative(Index dim);
  static Prior nonpositive(Index dim);
  /// 1 for a cost that is not negative, -1 for one that is not positive, 0 for a free one.
  static Prior signs(const VectorView& signs);
  /// `rows c >= 0`. Throws if only the zero cost satisfies them.
  static Prior inequalities(const MatrixView& rows);
  /// The costs within `angle` (at most pi/2) of `axis`.
  static Prior cone(const VectorView& axis, double angle);

  [[nodiscard]] Index dim() const { return center_.size(); }
  /// Whether `cost` satisfies the prior, up to 1e-9 of its length.
  [[nodiscard]] bool contains(const VectorView& cost) const;
  /// The nearest cost that satisfies the prior.
  [[nodiscard]] Vector project(const VectorView& cost) const;

 private:
  friend class PriorGeometry;
  enum class Kind : char { signs, inequalities, cone };

  Prior() = default;

  Kind kind_ = Kind::signs;
  Vector center_;  // a unit cost well inside; the axis of a cone
  Vector signs_;
  Matrix rows_;
  double angle_ = 0;
};

}  // namespace cio
