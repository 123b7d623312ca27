// Constants that were chosen by measurement or by judgement, and not derived.

#pragma once

#include "cio/types.hpp"

namespace cio::detail {

/// Simulated moments. Errors and noise are shares of the cost's length.
struct MomentsTuning {
  /// A move that loses this many times the usual counts half.
  double gross_loss = 2.5;
  /// That falls to this share if the expert has many such losses. A slighter tail is no sign of it.
  double strictest = 0.2;
  double slight_tail = 0.01;
  /// For so many passes on logarithms, the expert's own losses say what is usual.
  double doubting_passes = 5;
  /// Noise that moves a smaller share of the answers shows no slope, and is raised.
  double least_moving = 0.15;
  /// In a step, so that one batch cannot set the noise.
  double most_noise_fall = 0.75;
  double most_noise_rise = 1.3;
  /// How far a planner's weights vary between plans, until the log shows it.
  double usual_dispersion = 0.2;
  /// The share of the drift that item noise causes, by which a fit without items may be off.
  double drift_error = 0.2;
  /// A fit from neighbours is worth so many passes, and fewer take shorter steps away from it.
  double passes_of_neighbours = 3;
  /// The same for the weights in use, in solves. Steps on logarithms are short enough without.
  double solves_of_weights = 6;
  /// Of the first cost, until secants show the slope. It counts as this many of them.
  double first_error = 0.6;
  double made_up_secants = 5;
  /// A prior that allows less than this pulls with its whole force from the start.
  double small_error = 0.4;
  /// In the items' noise: a shorter cost takes steps as if it were this long.
  double least_length = 2;
  /// As `kLeeway`, under a penalty whose strengths are learned.
  double leeway_of_curves = 4;
  /// In one step, of any one weight's logarithm.
  double largest_logarithm_step = 1.2;

  /// With this many terms, half of a scatter's correlations are taken for chance.
  double terms_a_feature = 1;
  /// Each feature's scatter is raised by this share of the mean, and at first by the second.
  double least_scatter = 1e-4;
  double early_scatter = 0.03;
  /// The scatter of the changed items counts as this many visits, beside their differences.
  double visits_of_items = 3;
  /// In the covariance, the items' slope counts as secants over which so many decisions change, and
  /// is lowered to no less than this share.
  double secants_of_items = 10;
  double least_slope = 0.4;
  /// The error of each weight that a wrong form of the items' noise leaves, beside that noise.
  double item_bias = 0.12;
  /// In the noise on a decision. A part's answer that differs by more counts for less in the slope.
  double usual_loss_of_part = 2;
  /// Weights within this factor of each other are of one level.
  double widest_level = 300;
  /// Of a longer run of changed items, a sample is taken.
  Index longest_run = 20000;
  /// Added to each eigenvalue of a whitening, or a very thin direction would get all the noise.
  double least_correlation = 0.02;

  /// Larger batches keep more workers busy, and smaller ones learn more from each solve.
  double batches_a_pass = 4;
  /// For four workers.
  double least_batch = 4;
  /// A tight budget is split into this many batches, if it has as many solves. Later steps
  /// shrink faster, or outliers would keep shaking them.
  double least_steps = 48;
  /// The running sums remember at least one part in this many of all steps so far.
  double memories_a_run = 8;
  /// The share of the steps that is left out of the average.
  double early_steps = 0.4;
  /// So many successive steps count as one in the covariance.
  double correlated_steps = 8;
  /// For each feature. With fewer solves the steps are quick ones.
  double few_solves = 10;
  double few_solves_in_logarithms = 100;
  /// For each feature. With more, a built-in problem gets no noise on its items.
  Index few_plans = 10;
  /// So many actions show each feature's spread, without solves under random costs.
  Index telling_log = 10;
};
inline constexpr MomentsTuning kMoments;

/// The course of the steps on simulated moments.
struct StepTuning {
  /// Of Newton's step. After t steps it is divided by the root of 1 + t / `fast_steps`.
  double first_rate, fast_steps;
  /// As a share of the cost's length.
  double longest_step;
  /// Of the running sums, in passes.
  double memory;
  /// On the weights. It is at most `noise_a_solve` times the root of the solves for each feature.
  double first_noise, noise_a_solve;
  /// Of the steps on the noise's logarithm.
  double noise_rate;
  /// A loss is usual up to this many times the square of the mean root of the expert's losses.
  double own_losses;
  /// After so many, a wide prior pulls with half its force.
  double prior_passes;
};
/// With many solves, the noise can grow to the expert's own.
inline constexpr StepTuning kPatientSteps{0.4, 4, 0.4, 0.7, 0.4, 0.08, 0.2, 0, 16};
/// Otherwise it only has to bring out near rivals, and the steps must cover ground.
inline constexpr StepTuning kQuickSteps{1.3, 0.7, 0.7, 0.35, 0.06, 0.018, 1, 5, 16};
/// The items show the curvature at once.
inline constexpr StepTuning kItemSteps{1.3, 4, 1, 0.8, 0, 0.08, 0, 2, 6};

/// What a prior is taken to say where it is silent. The first deviations are of logarithms.
struct LinkTuning {
  /// Where only the signs are known: a factor of e about one over the feature's spread.
  double vague_deviation = 1;
  /// A term that the expert never pays is likely to be a heavy penalty, and starts this much
  /// higher.
  double unpaid_shift = 2;
  /// Under too low an inertia the answers stray far from the edited plans, which misleads the other
  /// weights. Under too high a one they are the proposals, which do not. So it starts high and
  /// wide.
  double inertia_shift = 6;
  double inertia_deviation = 3;
  /// A weight in use that the log moves by more deviations than these is taken to be far off.
  double far_deviations = 3;
  /// So is one whose misses lean by so many standard errors, and are this far from the usual size.
  double one_sided = 3;
  double strange_size = 5;
  /// Under the identity: a weight's deviation where the prior gives none, as a share of the usual
  /// weight, but of no more than so many times its own.
  double usual_spread = 0.5;
  double most_over_own = 2;
};
inline constexpr LinkTuning kLink;

/// The share of outliers behind a solver.
struct OutliersTuning {
  /// Of an outlier's mean loss to that of a careful action.
  double least_ratio = 10;
  /// As a share of the latter. It is below one, so that the doubt goes against outliers.
  double logit_noise = 0.7;
  /// Of the outliers' mean cosine between the cost and their move from the best answer, times the
  /// root of the number of features. Fewer features than these count as so many.
  double least_straying = 0.5;
  double least_features = 6;
};
inline constexpr OutliersTuning kOutliers;

/// The steps for actions that hold some waste.
struct WasteTuning {
  /// They are tried if the solver's answers meet a smaller share of the actions, or a model fits
  /// badly, and if there are so many actions for each feature.
  double few_met = 0.06;
  double least_plans = 5;
  /// As shares of the cost's length. After `fast_steps` for each feature, the steps shrink.
  double noise = 0.2;
  double first_step = 0.7;
  double fast_steps = 5;
  /// The noise starts higher by a reach, to leave a cost that is far off, for that many times so
  /// many steps a feature. A learner pays for each step, and so reaches less far.
  double reach_of_fit = 1.7;
  double reach_of_learner = 0.5;
  double early_steps = 12;
  /// In plans. The mean differences move with the cost, so theirs is short.
  double memory = 10;
  double memory_of_met = 50;
  /// In standard errors. A learner looks in every period, so the usual level would be too low.
  double lead = 3;
  /// It is from about so many plans, so that the first steps do not count against it for ever.
  double judged = 200;
  /// In each plan, for a learner that goes on from a fit in which the contest was won.
  double won_gain = 0.3;
  /// Of a fit, for each feature.
  double steps = 400;
};
inline constexpr WasteTuning kWaste;

/// Simulated moments for experts who differ.
struct ExpertsTuning {
  /// The least that they are taken to differ by at first, as a share of the cost's length.
  double first_spread = 0.1;
  /// It holds a cost's length near one, which decisions do not show.
  double length_precision = 20;
  /// An expert who is this many deviations behind random costs starts from a cost of its own.
  double opposing_lead = 1.5;
  /// That cost must be within about 45 degrees of the prior.
  double allowed_cosine = 0.7;
};
inline constexpr ExpertsTuning kExperts;

/// The logits.
struct LogitTuning {
  /// With blunders, the prior on the scaled coefficients' length bends at its root.
  double usual_square = 100;
  /// Beyond them the summary says that the fit did not converge.
  Index most_mixed_rounds = 300;
  /// In these only the sites move, since they start empty.
  Index opening_rounds = 2;
  /// The most that experts' scaled coefficients grow to, as their root mean square.
  double surest = 40;
  /// A relative move that is far below any standard error.
  double settled = 1e-3;
  /// Of the points that an expert's averages are over, and those times the expert's decisions.
  double least_pairs = 24;
  double most_pairs = 100;
  double work_of_expert = 400;
  /// The variance of the logarithms of an expert's importance weights at which they count half.
  double rough_excess = 1.5;
  /// The prior on the correlations is worth this many experts, which keeps them from one.
  double prior_experts = 2;
  /// In the log likelihood. It leaves each coefficient within a hundredth of its error.
  double enough_with_blunders = 1e-4;
  /// In the log likelihood, for each feature and for a share of blunders of one.
  double luck_of_blunders = 1.5;
  /// From so many on, a Hessian takes far longer than a gradient, and serves several steps.
  Index many_features = 64;
  /// It does so while they gain less than this for each decision, which hardly changes it.
  double slight_gain = 0.004;
};
inline constexpr LogitTuning kLogit;

/// The Gaussian penalty. Variances are of coefficients on the logit's scale.
struct PenaltyTuning {
  /// The first variance of a slope, for each deviation of its feature.
  double first_line = 0.3;
  /// The same for the rise of one piece of a curve or of an interaction.
  double first_bend = 0.05;
  /// The same for a weight's deviation from a prior's, as a share of a usual weight. A few weights
  /// cannot show that a smaller guess is wrong, and their intervals would be far too narrow.
  double first_spread = 0.5;
  /// Simulated moments take their own first errors for noise, and would stay near a tighter prior.
  double first_spread_of_moments = 1;
  /// With many weights it is at least this share of the cost's length.
  double least_first_spread = 0.1;
  /// The correlation of neighbouring pieces' swings, which then last about three pieces.
  double neighbours = 0.7;
  /// The other terms of a family count as this many parameters of each one.
  double pooling = 4;
  /// Of the iteration for that family's mean strength.
  int pooling_rounds = 20;
  /// These keep the matrices invertible, and the weights finite for an expert who never errs.
  double least_variance = 1e-7;
  double most_variance = 1e4;
  /// Strengths that move by less change the probabilities by next to nothing.
  double settled = 0.03;
  /// With more features, each of those steps takes longer than a pass over the log. So there are
  /// fewer, and the strengths count as settled this many times sooner.
  Index many_features = 400;
  double haste = 4;
  /// Of Newton's steps with a Hessian each, and of the steps on the strengths under one.
  int most_rounds = 12;
  int most_updates = 4;
};
inline constexpr PenaltyTuning kPenalty;

/// The effects of a context. Costs are log odds, and sizes are logarithms or shares of a usual
/// weight.
struct ContextTuning {
  /// The standard deviation of an effect that is not zero.
  double slab = 0.7;
  /// Of the first effect of a column, beyond the logarithm of the number of possible ones.
  double first_cost = 1;
  double further_cost = 1;
  /// Of any one slope, in one of Newton's steps.
  double longest_step = 0.5;
  /// By how much a learner takes the offsets to be off, when it errs.
  double move = 0.5;
  /// The logit's scaled coefficients grow no longer, which they would for an optimal expert.
  double surest = 30;
  /// Once the slopes move, a plan's k-th answer counts about as k to this power.
  double recency = 3;
  /// The residuals' variance is taken beyond the context if that leaves so many plans to show it.
  double least_freedom = 10;
  /// The model's own variance counts as this many plans.
  double plans_of_model = 1;
  /// Noise on the items that plain answers lack weakens a slope by this many times a weight's bias.
  double bias_of_slopes = 3;
};
inline constexpr ContextTuning kContext;

/// In observations for each feature. A shorter log is often consistent by luck.
inline constexpr Index kShortLog = 3;

/// The method for a diagonal covariance.
struct AdaGradTuning {
  /// Up to here a full covariance is quick, and it learns from fewer decisions and certifies.
  Index few_features = 200;
  /// From then on a feature's own differences set its size.
  double enough_sightings = 40;
  /// A tie under the prior's cost takes this share of the expert's cost to break.
  double least_loss = 1e-3;
  /// A share of what would explain a loss, since later steps add to it.
  double first_step = 0.8;
  /// A value is clipped here, so that one huge one does not end a feature's learning.
  double most_sizes = 10;
  /// The iterate's own jitter is noise too, and would swell the weights against a known one.
  double noise_of_steps = 0.3;
  /// In the noise's deviations: the margin by which the expert's rare features must win.
  double lean = 0.3;
  /// In values, of the running means.
  double memory = 200;
  /// In spreads, so that the noise can always grow again. The most is for a share of mistakes of
  /// one.
  double least_probe_noise = 0.01;
  double most_probe_noise = 4;
  /// Of AdaGrad on the noise's logarithm.
  double noise_rate = 0.2;
  /// A loss of this many times the usual counts half.
  double cauchy_scale = 2;
  /// Of a common feature's gradients in each period. Its steps would otherwise die out long before
  /// the rare weights, which it must keep up with, have settled.
  double common_forgetting = 0.1;
  /// Of what was learned before a change, since the new expert may share some of it.
  double kept_at_restart = 0.25;
  /// Enough to tell which features are common.
  Index periods_at_restart = 10;
};
inline constexpr AdaGradTuning kAdaGrad;

}  // namespace cio::detail
