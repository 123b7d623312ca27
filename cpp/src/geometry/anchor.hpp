#pragma once

#include <cmath>

#include "cio/geometry/prior.hpp"

namespace cio::detail {

/// What `Prior::around` adds to a cone.
struct Anchor {
  [[nodiscard]] bool is_learned(Index j) const { return spread[j] == kLearned; }
  [[nodiscard]] bool is_known(Index j) const { return spread[j] == 0; }
  void restore_known(Vector& values) const { values = (spread.array() == 0).select(cost, values); }
  /// The known weight that is largest in size, or -1 if all are zero.
  [[nodiscard]] Index unit() const {
    Index largest = 0;
    const Vector sizes = (spread.array() == 0).select(cost.cwiseAbs(), 0);
    return sizes.maxCoeff(&largest) > 0 ? largest : -1;
  }
  /// The one weight that is not zero, if there is just one and its spread is learned; else -1.
  [[nodiscard]] Index lone() const {
    Index largest = 0;
    cost.cwiseAbs().maxCoeff(&largest);
    return (cost.array() != 0).count() == 1 && is_learned(largest) ? largest : -1;
  }

  /// The length of the cost under `scale`, or else of its spreads; one if both are zero.
  [[nodiscard]] double size(const Vector& scale) const {
    double length = cost.cwiseProduct(scale).stableNorm();
    if (length == 0) length = spread.cwiseMax(0).cwiseProduct(scale).stableNorm();
    return length > 0 ? length : 1;
  }

  /// Whether one of these `weights` is more than four given deviations from its value.
  [[nodiscard]] bool is_strained_by(const Vector& weights) const {
    const Eigen::ArrayXd gaps = has_factor()
                                    ? Eigen::ArrayXd((weights.array() / cost.array()).log())
                                    : Eigen::ArrayXd(weights - cost);
    const Eigen::ArrayXd deviations = has_factor() ? log_deviations() : spread;
    return (deviations > 0 && gaps.abs() > 4 * deviations).any();
  }

  [[nodiscard]] bool has_factor() const { return factor > 1; }
  /// Of each weight's logarithm, under a factor: nine weights in ten are within it.
  [[nodiscard]] Vector log_deviations() const {
    constexpr double kNineInTen = 1.645;
    return (spread.array() != 0).cast<double>() * (std::log(factor) / kNineInTen);
  }

  static constexpr double kLearned = -1;
  static constexpr double kUsualFactor = 3;
  Vector cost;
  Vector spread;  ///< With a factor, it marks the known weights and serves a diagonal covariance.
  double factor = 1;  ///< Above one, each weight keeps its sign and is within about this factor.
};

/// The multiple of `cost` that is about as large as the cost that the prior is `around`, if any.
Vector in_units_of_prior(const Vector& cost, const Prior& around, const Vector& scale);

}  // namespace cio::detail
