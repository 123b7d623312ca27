#pragma once

#include <vector>

#include "cio/geometry/prior.hpp"
#include "data/choice_set.hpp"
#include "estimators/penalty.hpp"

namespace cio::detail {

/// With the probability `blunders` the expert picks at random, and otherwise in proportion to
/// exp(-features'coefficients).
struct Logit {
  Vector coefficients;
  double blunders = 0;
};

/// The logarithm of the chosen alternative's chance.
double log_probability(const Logit& logit, const ChoiceSet& choice_set);
/// Writes its slope in the cost of each rival at the start of `pulls`. Returns the probability
/// that the pick was no blunder.
double pulls_in(const Logit& logit, const ChoiceSet& choice_set, Vector& pulls);
/// Its gradient in the coefficients times their `scale`, times the weight, a row for each.
Matrix scores_of(const Logit& logit, const std::vector<ChoiceSet>& choice_sets,
                 const Vector& scale);
/// The log likelihood of picks at random.
double log_likelihood_of_chance(const std::vector<ChoiceSet>& choice_sets);

/// A start for the share of blunders: twice the likeliest one under these coefficients, which have
/// absorbed some of them. It is zero if any share is less likely than none.
double likeliest_blunders(const Logit& logit, const std::vector<ChoiceSet>& choice_sets);

/// Precisions of a prior on a scaled coefficient. The first has no effect on one that the log
/// determines. The second, a deviation of 32, keeps finite one whose best value is infinite.
inline constexpr double kFlatRidge = 1e-8;
inline constexpr double kSeparationRidge = 1e-3;

/// In the log likelihood. A log without blunders gains this much from a share of them in one case
/// of 400.
inline constexpr double kClearGain = 4;

/// With blunders, the length of the `scaled` coefficients has a heavy-tailed prior. This is the
/// precision of a Gaussian with the same pull on them.
double length_precision(const Vector& scaled);

struct LogitFit {
  Logit logit;
  double log_likelihood = 0;
  /// R with R'R the information on the coefficients times their scales, the penalty's included.
  Matrix info_factor;
  bool converged = false;

  /// Of the coefficients times their scales: the inverse of the information.
  [[nodiscard]] Matrix covariance() const;
};

/// Maximises a logit's likelihood within a prior.
class LogitSolver {
 public:
  /// The `penalty` is on the coefficients times their `scale`. `prior` must outlive this.
  LogitSolver(const Prior& prior, Vector scale, Penalty penalty);

  [[nodiscard]] const Penalty& penalty() const { return penalty_; }
  /// What it maximises: the log likelihood with the penalty.
  [[nodiscard]] double merit(const std::vector<ChoiceSet>& choice_sets, const Logit& logit) const;
  /// Steps on the coefficients and on the penalty's strengths in turn, until those have settled.
  [[nodiscard]] LogitFit learn_penalty(const std::vector<ChoiceSet>& choice_sets, Logit start);

  /// From `start`, which the prior holds. The share of blunders is fitted unless it starts at zero.
  /// It stops when less than `precision` is left to gain in the log likelihood.
  [[nodiscard]] LogitFit maximize(const std::vector<ChoiceSet>& choice_sets, Logit start,
                                  double precision = 1e-9) const;

 private:
  struct Expansion;
  struct Step;
  /// It takes the log likelihood's information from an `earlier` one, if that is not null.
  [[nodiscard]] Expansion expand(const std::vector<ChoiceSet>& choice_sets, Logit logit,
                                 const Expansion* earlier = nullptr) const;
  [[nodiscard]] double objective(const Expansion& expansion) const;
  [[nodiscard]] Step newton_step(const Expansion& expansion) const;
  /// Moves `here` along the step. Returns false if less than `precision` is left to gain.
  bool advance(const std::vector<ChoiceSet>& choice_sets, const Step& step, double precision,
               Expansion& here) const;
  [[nodiscard]] LogitFit finish(const std::vector<ChoiceSet>& choice_sets, Expansion here,
                                double precision) const;

  const Prior* prior_;
  Vector scale_;
  Penalty penalty_;
};

}  // namespace cio::detail
