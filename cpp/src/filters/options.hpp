// Constants that were chosen by measurement or by judgement, and not derived.

#pragma once

#include <array>

#include "cio/types.hpp"

namespace cio::detail {

/// The bank of assumed-density filters. Scores and leads are log likelihoods.
struct BankTuning {
  /// Any component can come back within a few periods.
  double lowest_score = -20;
  /// The change hypothesis is played from here on. Playing it in vain costs little.
  double takeover_lead = 12;
  /// In radians. If the other hypotheses have followed it so far, a change is borne out.
  double large_move = 0.4;
  /// In the deviations of a prior on logarithms: where a new expert or a blunder may lie.
  double change_width = 2.5;
  /// Probes reach beyond a component's spread, to find the faces of a cone.
  double probe_widening = 1.5;
  /// In a period, whose time grows with their cube.
  Index most_cuts = 40;
  /// The least noise of the change hypothesis, so that one near miss does not end it.
  double change_noise = 0.04;
  /// Beyond this many features, 15 covariances take too much time.
  Index most_for_whole_bank = 200;
  /// From none to half the cost. Each component serves about a factor of two around its own.
  std::array<double, 4> noises = {1e-3, 0.04, 0.15, 0.5};
  /// In a period. The last turns a cost by half a radian in a thousand periods.
  std::array<double, 3> drifts = {0.0, 0.003, 0.015};
  /// A logit starts unsure, since its noise is learned.
  double logit_noise = 0.5;
  /// Two noises whose logarithms differ by less, a factor of two, count as one.
  double alike_noise = 0.7;
  /// What each explained period takes from the score of another kind of noise.
  double doubt_a_period = 0.02;
  /// What the single rival of an action without a cone is read with.
  double rival_noise = 0.3;
  double rival_blunders = 0.3;
  /// The odds that a blunder pays no heed to the prior.
  double outside_prior = 0.02;
  /// As for an optimal expert.
  Index most_replays = 20;
  /// One for each unit of its lead, so that a steady expert costs none.
  Index most_change_probes = 8;
  /// It keeps the covariance positive through any rounding.
  double least_drift = 1e-6;
};
inline constexpr BankTuning kBank;

/// The filter's start, and its choice of evidence.
struct FilterTuning {
  /// Of a planner who is known only by the weights in use: the middle of the bank's noises.
  double usual_noise = 0.15;
  /// What an earlier period is worth, where a cost comes without a covariance.
  double cuts_a_period = 4;
  /// Of the common scale of such a cost.
  double length_variance = 0.02;
  /// The scales are followed once one has moved by this factor, since that takes O(d^3).
  double rescaling = 1.2;
  /// The fewest calls of a solver with which a cone is fair to every hypothesis.
  Index cone_probes = 6;
  /// Cones give way to residuals above the first share of actions that no cost is found for, and
  /// come back below the second.
  double many_unreached = 0.08;
  double few_unreached = 0.02;
  /// An action that loses more, or whose expert has less noise, may be a blunder. It counts for
  /// only this share.
  double near_loss = 0.4;
  double least_noise = 0.05;
  double gross_share = 0.25;
  /// That share is of so many periods.
  double reach_memory = 30;
  /// Under residuals, it is measured in this share of the periods.
  double replayed_share = 0.25;
  /// They start with this share of the prior's variance, over the periods for each feature.
  double misled = 0.3;
  /// And with enough noise to move most answers.
  double residual_noise = 0.4;
  /// For single rivals. With a replay now and then, that stays under eight solves a period.
  Index rival_probes = 5;
  /// On each weight. It leaves a plan of a dozen decisions as it is in one case of three.
  double sizing_noise = 0.1;
  /// Two to tell a large plan, and one for its moments.
  Index large_probes = 3;
  /// In a period in which moments are matched.
  Index moment_solves = 4;
  /// Without cones, as a share of the prior's variance, so that the filter never stops learning.
  double drift = 3e-5;
  /// Of a weight of which nothing is known, times its feature's spread, beside item noise of one.
  double vague_variance = 9;
  /// Of the weights' common scale, in one period.
  double most_fall = 0.3;
};
inline constexpr FilterTuning kFilter;

/// The steps on the residuals of small plans.
struct ResidualsTuning {
  /// Steps are this much longer than Newton's, since too short ones converge far more slowly.
  double boldness = 2;
  /// A share of the mean curvature, so that no step runs along an unseen direction.
  double ridge = 0.3;
  /// The belief widens if a steady cost would show its trend with less probability.
  double forgets_below = 0.01;
  /// The trend is of about fifty steps.
  double trend_rate = 0.02;
  /// The share of its precision that it then keeps in a period.
  double kept = 0.85;
  /// It widens no further once its error is this share of the expert's noise, in the square.
  double most_doubt = 0.3;
  /// A move that loses this many times the usual counts half.
  double cauchy_scale = 3;
  /// In periods. Rare events need the longest.
  double loss_memory = 50;
  double slope_memory = 100;
  double activity_memory = 200;
};
inline constexpr ResidualsTuning kResiduals;

/// The monitor of changes. Evidence is in log likelihood.
struct ChangeTuning {
  /// A steady expert did not reach it in the benchmarks.
  double alarm = 22;
  double early_alarm = 10;
  /// So many losses estimate their deviation before any counts.
  double first_losses = 15;
  /// In losses, so that a slow drift is no change.
  double memory = 500;
  /// In deviations. With these it takes eleven bad periods, which a run of blunders seldom has.
  double allowance = 0.6;
  double most_rise = 2.7;
};
inline constexpr ChangeTuning kChange;

/// The noise at which a simulated expert loses as much as the real one.
struct NoiseEstimatorTuning {
  /// As in the bank.
  double least = 1e-3;
  /// With noise as long as the cost, answers hardly depend on the cost.
  double most = 1;
  /// It follows about twenty periods.
  double rate = 0.05;
};
inline constexpr NoiseEstimatorTuning kNoiseEstimator;

/// The posterior after comparisons.
struct ComparisonsTuning {
  /// Each period goes over them all. Forgetting the rest also lets the cost follow a change.
  Index most_kept = 400;
  /// Twice as many change the cost by far less than its own error.
  int sweeps = 14;
  /// Of answers that are the wrong way round, however clear the case.
  double slips = 0.005;
  /// The chance that an action is accepted although another is better.
  double unchecked = 0.5;
  /// Of the noise's variance: the part that grows with a difference's own terms.
  double own_size = 0.1;
  /// The log-normal prior on the noise is wide, from a sure expert to one who often errs.
  double usual_noise = 0.4;
  double noise_deviation = 2;
  double least_noise = 0.003;
  /// As a share of a margin's variance before, so that no two rows pin it to a point.
  double least_width = 1e-8;
};
inline constexpr ComparisonsTuning kComparisons;

}  // namespace cio::detail
