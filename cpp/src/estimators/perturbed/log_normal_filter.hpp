#pragma once

#include <optional>

#include "cio/geometry/prior.hpp"
#include "io/json.hpp"
#include "support/random.hpp"

namespace cio::detail {

/// Whether each weight has a known sign, and the prior has no form that logarithms cannot take.
bool fixes_signs(const Prior& prior);

/// The weights with these `signs` and `logarithms` of their sizes, kept finite.
Vector weights_at(const Vector& signs, const Vector& logarithms);

/// A Gaussian over the logarithms of the weights' sizes, for an expert whose weights vary by
/// factors from one decision to the next, and who is sometimes an outlier. No weight can reach
/// zero or run away, and no feature's unit matters.
class LogNormalFilter {
 public:
  /// How far the expert's action is ahead of a rival: the logarithm of what the rival pays more
  /// over what it pays less, and the gradient of that in the weights' logarithms.
  struct Margin {
    double value;
    Vector gradient;
    /// In deviations of a noise of one on each logarithm.
    [[nodiscard]] double relative() const { return value / gradient.norm(); }
  };

  /// From a prior that is around a cost, with a factor.
  explicit LogNormalFilter(const Prior& around);
  /// From `signs` alone. Each weight starts from one over its `scale`, and those that are
  /// `seldom_paid` start higher and with more variance.
  LogNormalFilter(const Vector& signs, const Vector& scale,
                  const Eigen::Array<bool, Eigen::Dynamic, 1>& seldom_paid);
  LogNormalFilter(const Json& saved, Index dim);
  [[nodiscard]] Json state() const;

  [[nodiscard]] const Vector& mean() const { return mean_; }
  [[nodiscard]] const Matrix& covariance() const { return covariance_; }
  /// The deviation of the expert's logarithms from one decision to the next.
  [[nodiscard]] double noise() const;
  [[nodiscard]] double outlier_rate() const { return outliers_ / comparisons_; }
  [[nodiscard]] Vector cost_at(const Vector& logarithms) const {
    return weights_at(signs_, logarithms);
  }
  [[nodiscard]] Vector cost() const { return cost_at(mean_); }
  /// R with R'R the covariance.
  [[nodiscard]] Matrix cov_factor() const;
  /// A cost from the Gaussian.
  [[nodiscard]] Vector draw(Random& random) const;

  /// Empty if the signs alone decide between the two actions of this `difference`.
  static std::optional<Margin> margin(const Vector& difference, const Vector& cost);

  /// Moves to a `cost` that was fitted to this many `decisions`.
  void resume_from(const Vector& cost, double decisions);
  /// Adds these to the logarithms' means.
  void shift(const Vector& means) { mean_ += means; }
  /// Adds these to the logarithms' variances.
  void forget(const Vector& variances) { covariance_.diagonal() += variances; }
  /// Learns that the expert preferred its action to the rival of this `difference`.
  void update(const Vector& difference, double weight = 1);
  /// Learns the noise from how far the best of one decision's `rivals` is ahead.
  void update_noise(const MatrixView& rivals, double weight = 1);

 private:
  /// The slope of the log likelihood at a margin of `z` deviations.
  [[nodiscard]] double score(double z) const;

  Vector signs_, mean_;
  Matrix covariance_;
  // These start as if a few decisions had shown a noise of 20%, and one outlier in twenty.
  double noise_square_ = 0.04, outliers_ = 0.5, comparisons_ = 10;
};

}  // namespace cio::detail
