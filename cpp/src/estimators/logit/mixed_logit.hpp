#pragma once

#include <vector>

#include "estimators/conformal_scores.hpp"
#include "estimators/logit/logit.hpp"
#include "estimators/population.hpp"

namespace cio::detail {

/// A logit whose coefficients, times their scales, differ between experts.
class MixedLogit {
 public:
  /// The choice sets of each expert.
  using Groups = std::vector<std::vector<ChoiceSet>>;

  /// Fits it from `start`, with the `penalty` on the mean. `groups` must outlive this.
  MixedLogit(const Groups& groups, Population start, Vector scale, Penalty penalty);

  /// Gives blunders a share, which starts at `share`, if the log clearly has some.
  void allow_for_blunders(double share);

  [[nodiscard]] const HierarchicalFit& mixture() const { return mixture_; }
  [[nodiscard]] double blunders() const { return blunders_; }
  [[nodiscard]] bool converged() const { return converged_; }
  /// With each expert's coefficients integrated out.
  [[nodiscard]] double log_likelihood() const;
  /// Scores choice sets under their experts' coefficients as the other choice sets show them.
  [[nodiscard]] ConformalScores calibration() const;

 private:
  void settle();
  void refit_population();

  const Groups* groups_;
  Vector scale_;
  Penalty penalty_;
  Matrix points_;
  Matrix importance_;  // of each point for each expert, a row each
  HierarchicalFit mixture_;
  double blunders_ = 0;
  bool converged_ = false;
};

}  // namespace cio::detail
