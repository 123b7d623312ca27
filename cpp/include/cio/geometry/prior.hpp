#pragma once

#include <memory>
#include <optional>

#include "cio/types.hpp"

namespace cio {

namespace detail {
struct Anchor;
}  // namespace detail

/// What is known about the cost before any decision is seen: a convex cone that holds it, and
/// perhaps a cost that it is near.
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
  /// About this `cost`, in whose units the learned one then comes back. `spread` says how far each
  /// weight may be off: 0 makes it known, and one that is NaN or not given is learned.
  ///
  /// With a `factor`, each weight instead keeps its sign, and is within about that factor; `spread`
  /// can then only mark known weights. A factor of 3 is the default if `within` fixes every sign,
  /// no weight is zero, and no spread is positive.
  static Prior around(const VectorView& cost, const std::optional<Vector>& spread = {},
                      const std::optional<Prior>& within = {}, std::optional<double> factor = {});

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
  std::shared_ptr<const detail::Anchor> anchor_;
};

}  // namespace cio
