#pragma once

#include <optional>
#include <vector>

#include "estimators/conformal_scores.hpp"
#include "io/json.hpp"
#include "support/random.hpp"

namespace cio::detail {

/// An erring expert, as a fit found it. Costs here are multiplied by `scale`, entry by entry.
struct NoisyModel {
  NoisyModel() = default;
  NoisyModel(const Json& saved, Index dim);
  [[nodiscard]] Json state() const;

  /// In the features' own units.
  [[nodiscard]] Vector own_coefficients() const { return coefficients.cwiseQuotient(scale); }
  /// The same. An undetermined coefficient has an infinite variance, and no covariance.
  [[nodiscard]] Matrix own_covariance() const;
  [[nodiscard]] bool is_determined(Index feature) const;
  /// The multiple of the coefficients that decisions use. They get the `prior`'s known weights too.
  Vector cost_under(const Prior& prior);
  /// The model of all coefficients but the last.
  [[nodiscard]] NoisyModel without_last() const;
  /// Sets `variation` for a stranger, who differs from the centre as experts with the covariance
  /// R'R do, and by the uncertainty in the centre itself. Both are multiplied by `part`.
  void vary_by(const Matrix& experts, const Matrix& part);
  /// Unit costs that the expert might act on, a row each.
  [[nodiscard]] Matrix draw_costs(const Prior& prior, Index count, Random& random) const;

  Vector scale, coefficients;
  Matrix covariance;
  std::vector<Index> undetermined;  ///< ascending
  /// For a weight that is never paid, the size that it has at least; else zero. It may be empty.
  Vector floors;
  bool is_logarithmic = false;  ///< the errors are those of the weights' logarithms

  /// The expert acts on center + deviation R'e, which the prior clips, for a standard normal e and
  /// the `noise_factor` R. One without rows stands for the identity.
  Vector center;
  Matrix noise_factor;
  double deviation = 0;
  double item_noise = 0;  ///< the scale of Gumbel's noise on each item, beside `center`
  double blunders = 0;    ///< the share of actions that are taken at random
  /// R with R'R the covariance of an expert's centre about this one; no rows if there is one
  /// expert.
  Matrix variation;

  std::optional<double> log_likelihood;
  std::optional<ConformalScores> calibration;
};

}  // namespace cio::detail
