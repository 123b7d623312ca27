#pragma once

#include <optional>
#include <vector>

#include "filters/change_monitor.hpp"
#include "filters/hypothesis.hpp"
#include "filters/noise_estimator.hpp"
#include "filters/period_cuts.hpp"

namespace cio::detail {

/// Hypotheses about an erring expert, weighted by their likelihoods, and a challenger, which starts
/// afresh in case the expert has changed. It is a single hypothesis until it meets cuts or a pick.
class Bank {
 public:
  explicit Bank(Hypothesis only);
  Bank(const Json& saved, Index dim);
  [[nodiscard]] Json state() const;

  /// The mean point. The challenger has this `lead` over the others.
  [[nodiscard]] Vector point(double lead) const;
  [[nodiscard]] const Hypothesis& leader() const;
  /// The likeliest logit, if there is one.
  [[nodiscard]] const Hypothesis* logit() const;
  /// Drops all but the leader, and returns that.
  Hypothesis& collapse();

  /// If the period shows a change of expert, returns how many periods before this one it came.
  std::optional<Index> observe(const ScaledOracle& oracle, const FilterPrior& prior,
                               NoiseEstimator& noise, ChangeMonitor& monitor, Random& random);
  /// Learns from an earlier period, of which only these unit cuts are known.
  void recall(const Matrix& cuts, const FilterPrior& prior);
  void rescale(const FilterPrior& before, const FilterPrior& after);

 private:
  void spread_out(const FilterPrior& prior);
  void renew_challenger(const FilterPrior& prior);
  void probe(PeriodCuts& period, const Coordinates& coordinates, double lead, Random& random) const;
  [[nodiscard]] bool has_followed_change(const Coordinates& coordinates) const;

  std::vector<Hypothesis> all_;
  Hypothesis challenger_;
  Vector former_;  // the leader's scaled cost when the challenger began
};

}  // namespace cio::detail
