#pragma once

// An expert who minimises the cost plus Gaussian noise.

#include <optional>

#include "estimators/perturbed/whitening.hpp"
#include "estimators/population.hpp"
#include "oracle/sorted_oracle.hpp"
#include "support/random.hpp"

namespace cio::detail {

/// The noise is at most this long beside the cost. With more, the answers hardly depend on the
/// cost any longer.
inline constexpr double kMostNoise = 0.6;
inline constexpr double kLeastNoise = 0.02;
/// In deviations of the noise: how far the cost may lie outside the prior, which then clips it. An
/// expert whose weight is zero is matched only by one whose noisy weight is nearly always clipped.
inline constexpr double kLeeway = 1.5;

struct Perturbed {
  Whitening whitening;
  Vector center;                     ///< of unit length in whitened coordinates
  double noise;                      ///< the usual length of a perturbation in whitened coordinates
  std::optional<Matrix> covariance;  ///< of the centre; none if the log cannot tell
  /// How far the expert is ahead of the answers to random costs, as a share of how far this model
  /// is. It is zero if that lead could be chance.
  double signal = 1;
  double item_noise = 0;  ///< the scale of Gumbel's noise on each item's cost under the centre
  /// What the prior says of the whitened coordinates, near the centre.
  std::optional<GaussianSite> prior = {};  // NOLINT(*-member-init): a shorter list gets no warning

  /// Of the noise in each of the whitened coordinates.
  [[nodiscard]] double deviation() const {
    return noise / std::sqrt(static_cast<double>(whitening.rank()));
  }
  /// The whitening's basis without its part along the centre.
  [[nodiscard]] Matrix across() const;
  /// The mean of the centre plus noise, once the prior has clipped that.
  [[nodiscard]] Vector mean_cost(const SortedOracle& oracle) const;
};

}  // namespace cio::detail
