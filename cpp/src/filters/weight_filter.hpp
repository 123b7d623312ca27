#pragma once

#include <optional>

#include "data/item_sample.hpp"
#include "estimators/prior_model.hpp"
#include "filters/change_monitor.hpp"
#include "filters/comparisons.hpp"
#include "oracle/oracle_cache.hpp"

namespace cio::detail {

/// Follows an expert through a solver: a Gaussian on the weights or on their logarithms, and a
/// CUSUM for a sudden change. It serves whether the expert errs or not.
class WeightFilter {
 public:
  /// From a prior that is around a cost, with a factor or with no weight of zero.
  explicit WeightFilter(const Prior& around);
  /// From any prior, for features of this `scale`. `cost` was learned in this many earlier
  /// `periods`, and `expert` holds the features of the expert's latest action.
  WeightFilter(const Prior& prior, const Vector& scale, const Vector& cost, double periods,
               const VectorView& expert);
  /// From a fit to items: a `cost` beside item noise of size one, and its `covariance`.
  WeightFilter(const Prior& prior, const Vector& cost, const Matrix& covariance,
               const Vector& scale);
  WeightFilter(const Json& saved, Index dim);
  [[nodiscard]] Json state() const;

  [[nodiscard]] Vector cost() const;
  [[nodiscard]] CostGaussian gaussian() const;
  /// Of the logarithms, or of the weights times their scales.
  [[nodiscard]] const Vector& mean() const { return mean_; }
  [[nodiscard]] const Matrix& covariance() const { return covariance_; }
  /// The deviation of the expert's weights from one decision to the next, as a share of each.
  [[nodiscard]] double noise() const;
  [[nodiscard]] bool has_seen_items() const { return has_unit_; }
  [[nodiscard]] double outlier_rate() const { return outliers_ / comparisons_; }

  /// Under logarithms: moves to a `cost` that was fitted to this many `decisions`.
  void resume_from(const Vector& cost, double decisions);
  /// Before a period: watches for a change, and allows for drift if the expert is known to err. If
  /// the `played` difference shows a change, returns how many periods earlier it came.
  std::optional<Index> watch(const Vector& played, const Prior& prior, bool errs);
  /// Learns that the expert preferred an action to one that has this `difference` from it.
  void update(const Vector& difference);
  /// Compares the expert's action with the one that was played, and with a few more answers.
  void observe(OracleCache& oracle, const Prior& prior, const Vector& scale, Random& random);
  /// Matches the moments of the expert's action in a few solves, with noise on the items if there
  /// is a `plan` of them. It suits a large plan, which every answer beats by far.
  void match_moments(OracleCache& oracle, const ItemPlan* plan, const Prior& prior, Random& random);

 private:
  [[nodiscard]] bool is_logarithmic() const { return signs_.size() > 0; }
  /// Empty if the signs alone decide between the two actions of this `difference`.
  [[nodiscard]] std::optional<Margin> margin(const Vector& difference) const;
  [[nodiscard]] Vector first_variances(const Prior& prior) const;
  void update_noise(const MatrixView& rivals);
  void take_unit(double factor);

  Vector signs_;  // empty unless the Gaussian is on logarithms
  Vector scale_;  // otherwise it is on the weights times these
  Vector mean_;
  Matrix covariance_;
  bool has_unit_ = false;  // the common scale of the weights is that beside item noise of size one
  // These start as if a few decisions had shown a noise of 20%, and one outlier in twenty.
  static constexpr double kFirstComparisons = 10;
  double noise_square_ = 0.04, outliers_ = 0.5, comparisons_ = kFirstComparisons;
  ChangeMonitor cusum_;
};

}  // namespace cio::detail
