#pragma once

#include <optional>

#include "cio/geometry/prior.hpp"
#include "geometry/anchor.hpp"
#include "io/json.hpp"
#include "support/rows.hpp"

namespace cio {

/// What the algorithms ask of a prior. Where nothing else is said, it is of the cone alone.
class PriorGeometry {
 public:
  explicit PriorGeometry(const Prior& prior) : prior_(&prior) {}

  /// `prior`, checked against `dim`; without one, a prior that allows everything.
  static Prior or_free(const std::optional<Prior>& prior, Index dim);
  /// The same for a method that can start from a cost.
  static Prior or_free_or_around(const std::optional<Prior>& prior, Index dim);
  static Prior restore(const detail::Json& saved, Index dim);
  [[nodiscard]] detail::Json state() const;

  /// Null unless the prior is around a cost.
  [[nodiscard]] const detail::Anchor* anchor() const { return prior_->anchor_.get(); }
  /// The same anchor in another `cone`.
  [[nodiscard]] Prior moved_to(Prior cone) const;
  /// The prior, with a cone that holds only multiples of costs that have the known weights.
  [[nodiscard]] Prior narrowed() const;

  /// Null unless the cone is given by signs.
  [[nodiscard]] const Vector* signs() const {
    return prior_->kind_ == Prior::Kind::signs ? &prior_->signs_ : nullptr;
  }
  [[nodiscard]] const Vector& center() const { return prior_->center_; }
  [[nodiscard]] bool is_round() const { return prior_->kind_ == Prior::Kind::cone; }
  /// Of a round prior.
  [[nodiscard]] double angle() const { return prior_->angle_; }
  /// The signs, if they are all that the prior says and none is free.
  [[nodiscard]] std::optional<Vector> orthant() const;
  /// Of one weight, by the cone or the anchor: 1, -1, or 0 where it is open.
  [[nodiscard]] double sign_of(Index j) const;
  /// Unit rows that the prior satisfies. They define it, unless it is round: then they touch it.
  [[nodiscard]] Matrix rows() const;

  /// As `Prior::contains`.
  [[nodiscard]] bool holds(const VectorView& cost) const;
  /// Writes the unit cut of the prior that `cost` violates most, if it is by more than `tolerance`
  /// times the cost's length. Does not allocate.
  bool separate(const VectorView& cost, double tolerance, Vector& cut) const;
  /// Appends all the cuts that `cost` violates beyond rounding. Returns whether there was one.
  bool separate_all(const VectorView& cost, detail::Rows& cuts) const;
  /// Only a prior of inequalities allocates, and only for a cost outside it.
  void project(Vector& cost) const;
  /// The cost root'y that the prior holds, up to rounding, whose y is nearest to `coordinates`.
  [[nodiscard]] Vector project_in(const Matrix& root, const Vector& coordinates) const;
  /// The nearest cost in the prior, once each entry is multiplied by its `scale`.
  [[nodiscard]] Vector clipped(Vector cost, const Vector& scale) const;
  /// That cost at unit length, to hand to a solver; one well inside the prior if it is zero.
  [[nodiscard]] Vector playable(const Vector& cost, const Vector& scale) const;
  /// The features' `scale`, but lower where a weight of the prior's cost dwarfs the others. A
  /// method that is round in that scale would otherwise take a heavy penalty for most of the cost,
  /// and trade it for a little fit.
  [[nodiscard]] Vector balanced(Vector scale) const;
  /// Whether the prior is around a cost, with a factor.
  [[nodiscard]] bool has_factor() const { return anchor() != nullptr && anchor()->has_factor(); }
  /// Whether it is around a cost with no weight of zero, which so gives each weight's size.
  [[nodiscard]] bool has_all_sizes() const {
    return anchor() != nullptr && (anchor()->cost.array() != 0).all();
  }
  /// Whether it is around a cost and fixes every sign, and gives no spread. Only a weight in use of
  /// zero keeps such a prior from having a factor.
  [[nodiscard]] bool is_around_in_orthant() const;
  /// Whether it fixes every sign, and beyond that only gives one known weight as the unit.
  [[nodiscard]] bool is_only_a_unit() const;
  /// Whether it prefers some costs in its cone to others.
  [[nodiscard]] bool has_preference() const { return anchor() != nullptr && !is_only_a_unit(); }
  /// What a solver gets for `cost`: the multiple in which the known weights have their values, and
  /// `cost` itself if none is known. A cost that all but ignores them is stretched only so far.
  [[nodiscard]] Vector with_known_values(Vector cost) const;
  /// Makes `cost` the nearest unit cost in the prior. Returns false if the nearest cost is zero.
  bool admit(Vector& cost) const;

 private:
  static Prior restore_cone(const detail::Json& saved, Index dim);
  [[nodiscard]] detail::Json cone_state() const;

  const Prior* prior_;
};

}  // namespace cio
