// Constants that were chosen by measurement or by judgement, and not derived.

#pragma once

#include <array>

#include "cio/types.hpp"

namespace cio::detail {

/// The search for an exact cost.
struct ExactTuning {
  /// Of each weight of a guide: about that of a few passes of the noisy fit.
  double relative_error = 0.3;
  /// In the posterior's deviations, to reach the faces of the knowledge set.
  double widening = 1.5;
  /// Of exploration. An exact method, whose cost rests on every cut, takes twice as many.
  Index rounds = 20;
  /// Of a cost on the whole log. Nearly all searches end within twenty.
  Index most_tries = 60;
  /// An exact method has nothing else to offer, so it refuses only a cost that matches less.
  double least_demanded = 0.5;
  /// A smaller probability of luck is not worth a note.
  double least_luck = 0.05;
  /// In observations for each feature. A longer log is not consistent by luck.
  Index long_log = 50;
  /// Beyond these, the logits that weigh luck would take most of the time.
  Index most_features = 300;
  /// Decisions this near the expert's, as a share of how those vary, may miss by a solver's error.
  double nearly_reproduced = 0.05;
};
inline constexpr ExactTuning kExact;

/// The fit of the perturbed model. Passes are over the log.
struct PerturbedTuning {
  /// More hardly lower the regret.
  double moment_passes = 34;
  /// The same where the signs are known, or the items show the curvature.
  double quick_passes = 14;
  /// One solve in this many is kept to try the final cost, up to a pass.
  Index budget_per_check = 10;
  /// Enough to show the weights' sizes.
  double warm_up_passes = 4;
  /// More than a search for an exact cost and a noisy fit take together.
  double ample_passes = 60;
  /// After those, for experts who differ.
  double expert_passes = 60;
  /// With fewer, the experts are not told apart.
  Index least_expert_passes = 12;
  /// On an expert's standard errors, since its decisions may tell less than usual ones do.
  double expert_errors = 1.2;
  /// The factor on a penalty that is never paid, under which a solver should pay it.
  double cheapening = 0.01;
  /// Such solves, and their share of a tight budget.
  Index most_cheapened = 8;
  Index budget_per_cheapened = 30;
  /// Such a penalty is set to this many times its lower bound, to hold in new problems.
  double margin_in_use = 2;
  /// The same, if no weight in use speaks for it.
  double margin = 10;
  /// Of each weight, as a share of it, if the expert is optimal.
  double error_of_average = 0.12;
  /// Of the weights' logarithms, in the root mean square. Cuts that need more hold by luck.
  double longest_move = 0.2;
  /// From this share of the most noise on, the expert is sloppier than the model.
  double near_limit = 0.95;
  /// The share of actions beyond the model's reach that is worth a note.
  double many_unreached = 0.1;
};
inline constexpr PerturbedTuning kPerturbed;

/// The fit from neighbours.
struct NeighboursTuning {
  /// The usual variance between plans counts as this many of them.
  double plans_of_usual = 3;
};
inline constexpr NeighboursTuning kNeighbours;

/// The comparison of two costs by their decisions. Leads are in standard errors.
struct ComparisonTuning {
  /// For a lead that changes the cost.
  double decisive_lead = 2;
  /// One solve in this many tries the weights in use, so a tight budget spends little.
  Index budget_per_trial = 16;
  /// Items change together: the least swap in an assignment misses two of the expert's.
  double items_per_change = 2;
  /// A large model is covered with parts up to this often, until the log has enough of them.
  Index most_covers = 4;
  Index enough_parts = 60;
  /// If more of a log was fitted than this share, too little of it is left to compare on.
  double most_seen = 0.75;
  /// Of a comparison on the log that was fitted.
  Index folds = 5;
};
inline constexpr ComparisonTuning kComparison;

/// When "auto" fits a logit with a learned penalty.
struct ShrinkingTuning {
  /// With fewer features there is too little to learn a penalty from.
  Index least_features = 12;
  /// In decisions for each feature. A longer log loses under 0.02 in log loss without one.
  double long_log = 30;
  /// Where the penalised logit matches fewer decisions than this, the slow search for an exact cost
  /// is left out. It matched over 96% on every log of an optimal expert that was tried.
  double plainly_erring = 0.95;
  /// Of the decisions' weights in the rough fit that shows how alike one person's are.
  double rough_share = 0.2;
};
inline constexpr ShrinkingTuning kShrinking;

/// The test for an effect that is not straight.
struct CurvatureTuning {
  /// Enough to show a bend or a turn.
  Index pieces = 4;
  /// For all features together.
  double level = 0.001;
  /// These bound its time. What does not show in so many decisions is not clear.
  Index most_features = 64;
  Index most_decisions = 4000;
  Index knot_sample = 300;
};
inline constexpr CurvatureTuning kCurvature;

/// The search for rules that the model lacks.
struct RulesTuning {
  /// The share of the rules that may be false, and so the chance that a log without any gets one.
  double level = 0.05;
  /// With fewer, a candidate could never stand out.
  double least_exceptions = 3;
  /// The expert agrees more often about decisions that are over this many times as common.
  double commonest_peer = 3;
  /// Of the factor by which the agreement varies between candidates.
  double least_variance = 0.01;
  /// Longer keys have too many parts to try.
  std::size_t most_positions = 6;
};
inline constexpr RulesTuning kRules;

/// The fit of edited actions.
struct EditedTuning {
  /// The first guess of the inertia, as a share of what a change costs under the weights in use.
  double first_share = 0.2;
};
inline constexpr EditedTuning kEdited;

/// The fit with a diagonal covariance.
struct DiagonalFitTuning {
  /// Common features take about this many to settle, so a short log gets more passes.
  Index updates = 12000;
  Index least_passes = 4;
  Index most_passes = 40;
};
inline constexpr DiagonalFitTuning kDiagonalFit;

/// The fit to episodes.
struct EpisodesTuning {
  /// About ten rounds let the coefficients grow, and the rest let them settle.
  int most_soft_rounds = 40;
  /// In the log likelihood. The search ends when less is left to gain.
  double settled = 1e-5;
  /// If it ends with more left than this, half a standard error, the summary says so.
  double harmless = 0.125;
  /// On the scaled coefficients, which for an optimal expert would grow for ever.
  double ridge = 1e-6;
  int most_halvings = 8;
  /// Of the first coefficients times the features' sizes, if the discount is one.
  std::array<double, 6> first_lengths = {2, 8, 32, 128, 2048, 32768};
  /// Of the search for a cost that explains every step, which mostly takes two or three.
  int most_exact_rounds = 10;
  /// The shares of a step of that search that are tried if the whole fails.
  std::array<double, 10> retreats = {0.8, 0.6, 0.5, 0.4, 0.3, 0.2, 0.1, 0.05, 0.02, 0};
  /// With more different steps unexplained, no cost is sought at random.
  std::size_t few_misfits = 8;
  /// So many are then tried, from this angle to one radian away.
  Index tries = 200;
  double least_reach = 0.005;
};
inline constexpr EpisodesTuning kEpisodes;

}  // namespace cio::detail
