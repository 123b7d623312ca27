// Constants that were chosen by measurement or by judgement, and not derived.

#pragma once

#include <array>

#include "cio/types.hpp"

namespace cio::detail {

/// The bank of assumed-density filters. Scores and leads are log likelihoods.
struct MultipleModelTuning {
  /// Any component can come back within a few periods.
  double lowest_score = -20;
  /// The change hypothesis is played from here on. Playing it in vain costs little.
  double takeover_lead = 12;
  /// A change is reported here, which a steady expert did not reach in the benchmarks.
  double change_lead = 22;
  /// Or here, once the other components have followed by so many radians.
  double followed_lead = 10;
  double large_move = 0.4;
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
  /// The same for many features.
  std::array<double, 2> few_noises = {0.02, 0.3};
  /// In a period. The last turns a cost by half a radian in a thousand periods.
  std::array<double, 3> drifts = {0.0, 0.003, 0.015};
  /// A logit starts unsure, since its noise is learned.
  double logit_noise = 0.5;
  /// Two noises whose logarithms differ by less, a factor of two, count as one.
  double alike_noise = 0.7;
  /// What each explained period takes from the score of another kind of noise.
  double doubt_a_period = 0.02;
  /// As for an optimal expert.
  Index most_replays = 20;
  /// One for each unit of its lead, so that a steady expert costs none.
  Index most_change_probes = 8;
  /// It keeps the covariance positive through any rounding.
  double least_process_noise = 1e-6;
  /// In periods: enough to tell a share of 1% from none.
  double blunder_memory = 2000;
};
inline constexpr MultipleModelTuning kMultipleModel;

/// The choice between the two filters.
struct SelectorTuning {
  /// On average, at most. With the learner's own decision that stays under eight solves.
  double probes_a_period = 6.8;
  /// Saved calls of the solver, which pay for the periods after a change.
  double most_credit = 200;
  /// With a larger share of actions that no probe gives, cones mislead and the moments start.
  double many_unreached = 0.1;
  /// In deviations of the paired test. The loser then rests.
  double clear_advantage = 2.5;
  /// For a cost that comes without a model: the middle of the bank's noises.
  double guessed_noise = 0.15;
  /// The scales are followed once one has moved by this factor, since that takes O(d^3).
  double rescaling = 1.2;
  /// The paired test remembers about a hundred periods.
  double kept = 0.99;
  /// In periods: three times as many as it takes to see one such action.
  double unreached_memory = 30;
  /// A loser rests for half the stream so far, within these bounds, so retries get rare.
  Index least_rest = 30;
  Index most_rest = 500;
  /// The cones may have been misled, so their cost counts for this share of its periods.
  double inherited_share = 0.2;
  /// The moments start with enough noise to move most answers.
  double first_noise = 0.3;
};
inline constexpr SelectorTuning kSelector;

/// The online method of simulated moments.
struct OnlineMsmTuning {
  /// Steps are this much longer than Newton's, since too short ones converge far more slowly.
  double boldness = 1.5;
  /// A share of the mean curvature, so that no step runs along an unseen direction.
  double ridge = 0.3;
  /// The filter forgets if a steady cost would show its trend with less probability.
  double forgets_below = 0.01;
  /// The trend is of about fifty steps.
  double trend_rate = 0.02;
  /// The share of its memory that it then keeps in a period.
  double kept = 0.85;
  /// A move that loses this many times the usual counts half.
  double cauchy_scale = 3;
  /// An action with a lower Cauchy weight counts as a blunder.
  double blunder_weight = 0.25;
  /// In periods, here and below. Rare events need the longest.
  double blunder_memory = 500;
  double loss_memory = 50;
  double slope_memory = 100;
  double activity_memory = 200;
};
inline constexpr OnlineMsmTuning kOnlineMsm;

/// The CUSUM for a rise. Its figures are in deviations of the values.
struct CusumTuning {
  /// So many values estimate the deviation before any counts.
  double first_values = 40;
  /// In values, so that a slow drift is no change.
  double memory = 500;
  /// Half of a rise by one deviation, as is usual.
  double allowance = 0.5;
  /// One blunder counts for no more.
  double most_step = 3;
  /// With those, it takes eleven bad periods in a row, which a run of blunders seldom has.
  double alarm = 26;
};
inline constexpr CusumTuning kCusum;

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

/// The filter on the weights' logarithms, online.
struct WeightFilterTuning {
  /// In a period, to stay under eight solves.
  Index most_answers = 6;
  /// It stops after this many answers in a row that bring nothing new.
  Index most_idle = 4;
  /// Of the mean, before costs are drawn around it.
  Index replays = 2;
  /// In a period, as a share of the prior's variance, so that the filter never stops learning.
  double drift = 3e-5;
  /// With less, one rival would pin a direction for good.
  double least_noise = 0.02;
  /// One decision shows no more noise than this, since it may be an outlier.
  double most_behind = 2;
  /// Of the noise, in decisions: about one log of a planner.
  double memory = 33;
  /// In a period in which moments are matched.
  Index moment_solves = 4;
  /// Of a weight of which nothing is known, times its feature's spread, beside item noise of one.
  double vague_variance = 9;
  /// Of a weight in use, as a share of it, where the prior gives no spread.
  double usual_spread = 0.5;
  /// Of the weights' common scale, in one period.
  double most_fall = 0.3;
};
inline constexpr WeightFilterTuning kWeightFilter;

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
  /// Of a weight about which the prior says no more, relative to its usual size.
  double spread = 0.8;
};
inline constexpr ComparisonsTuning kComparisons;

}  // namespace cio::detail
