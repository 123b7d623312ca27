#pragma once

#include <optional>
#include <vector>

#include "data/item_sample.hpp"
#include "filters/bank.hpp"
#include "filters/comparisons.hpp"
#include "filters/residual_steps.hpp"

namespace cio::detail {

/// Follows an expert who may err or change: a Gaussian belief about the cost, in the coordinates of
/// a link. Each period updates it by the evidence that suits the problem.
class Filter {
 public:
  /// What other decisions have shown. The cost and its covariance are in the features' own units.
  struct Start {
    Vector cost;
    Matrix covariance;  ///< without rows, the number of periods stands in for it
    double periods;
    double noise;  ///< as in `Hypothesis`, as are the next two
    bool is_logit = false;
    OutlierRate blunders = {};     // NOLINT(*-member-init): a shorter list gets no warning
    bool is_sloppy = false;        ///< many actions were optimal for no cost
    bool is_beside_items = false;  ///< noise of size one on each item suits the cost
  };

  /// Before any decision.
  Filter(const Prior& prior, Coordinates coordinates);
  Filter(const Prior& prior, Coordinates coordinates, const Start& start);
  Filter(const Json& saved, const Prior& prior);
  [[nodiscard]] Json state() const;

  /// In the features' own units. Its length means nothing.
  [[nodiscard]] Vector cost() const;
  [[nodiscard]] CostGaussian gaussian() const;
  /// Those of the likeliest logit, if it has one.
  [[nodiscard]] std::optional<Vector> coefficients() const;
  [[nodiscard]] double noise() const { return noise_.noise(); }
  [[nodiscard]] double blunder_rate() const;
  [[nodiscard]] bool is_logarithmic() const { return prior_.coordinates.is_logarithmic(); }
  [[nodiscard]] bool has_seen_items() const { return unit_ > 0; }

  /// Notes that an answer in an earlier period was the expert's very action.
  void note_match() { has_met_expert_ = true; }
  /// Follows the features' scales, once one has moved far enough.
  void rescale(const Vector& scale);
  /// Learns from an earlier period, of which only these cuts are known.
  void recall(const MatrixView& cuts);
  /// Learns from a period in which `played` was the cost, and whose items are those of the `plan`
  /// unless that is null. If it shows a change of expert, returns how many periods earlier it came.
  std::optional<Index> observe(OracleCache& oracle, const Vector& played, const ItemPlan* plan,
                               Random& random);

 private:
  [[nodiscard]] bool is_large(const ScaledOracle& oracle, Random& random) const;
  void note_reach(const ScaledOracle& oracle);
  void follow_residual(const ScaledOracle& oracle, const Vector& own, Random& random);
  void follow_rivals(const ScaledOracle& oracle, Random& random);
  void follow_plan(OracleCache& oracle, const ItemPlan* plan, double loss, Random& random);
  void widen(double share);
  void take_unit(const ItemPlan& plan);
  void match_moments(OracleCache& oracle, const ItemPlan* plan, Random& random);

  FilterPrior prior_;
  Bank bank_;
  ResidualSteps residuals_;
  NoiseEstimator noise_;
  ChangeMonitor monitor_;
  double unit_ = 0;       // the factor that takes the cost to that beside item noise of size one
  double unreached_ = 0;  // the recent share of actions that no cost was found for
  bool is_sloppy_ = false;
  bool has_met_expert_ = false;  // some answer has been the expert's very action
  double periods_ = 0;           // since the last change
};

}  // namespace cio::detail
