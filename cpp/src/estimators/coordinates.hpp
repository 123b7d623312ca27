#pragma once

#include <optional>
#include <utility>

#include "cio/geometry/prior.hpp"
#include "estimators/plan.hpp"

namespace cio::detail {

/// The weights with these `signs` and `logarithms` of their sizes, kept finite.
Vector weights_at(const Vector& signs, const Vector& logarithms);

/// The `cost` after a step that adds `change` to it to first order, in its logarithms or not.
Vector moved_by(const Vector& cost, const Vector& change, bool in_logarithms);

/// How far the expert's action is ahead of a rival, and the gradient of that in the logarithms.
struct Margin {
  double value;
  Vector gradient;
};
/// The logarithm of what the rival of this `difference` pays more, over what it pays less. Empty if
/// the signs alone decide between the two.
std::optional<Margin> log_margin(const Vector& difference, const Vector& cost);

/// The numbers that stand for the weights in an estimator. A point holds each weight times its
/// feature's scale, or the logarithm of the size of that.
struct Coordinates {
  /// Under logarithms, the signs are those that the `prior` gives.
  static Coordinates under(const Prior& prior, Link link, Vector scale);

  [[nodiscard]] Index dim() const { return scale.size(); }
  [[nodiscard]] bool is_logarithmic() const { return signs.size() > 0; }
  /// The weights times their scales.
  [[nodiscard]] Vector scaled_at(const Vector& point) const {
    return is_logarithmic() ? weights_at(signs, point) : point;
  }
  [[nodiscard]] Vector cost_at(const Vector& point) const {
    return scaled_at(point).cwiseQuotient(scale);
  }
  [[nodiscard]] Vector point_of(const Vector& cost) const;
  /// The point of a `cost` that has this `covariance`, which may have no rows, and the slope of
  /// each coordinate in its weight.
  [[nodiscard]] std::pair<Vector, Vector> linearised(const Vector& cost,
                                                     const Matrix& covariance) const;
  /// The variance of each coordinate under an error whose length is this share of the cost's.
  [[nodiscard]] double variance_of(double error) const {
    return error * error / (is_logarithmic() ? 1 : static_cast<double>(dim()));
  }

  Vector signs;  ///< empty under the identity
  Vector scale;
};

/// What a prior says of each coordinate on its own, apart from its cone.
struct Marginals {
  static Marginals of(const Prior& prior, const Coordinates& coordinates);

  Vector mean;
  Vector deviations;  ///< zero for a known weight
};

}  // namespace cio::detail
