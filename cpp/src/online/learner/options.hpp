// Constants that were chosen by measurement or by judgement, and not derived.

#pragma once

#include "cio/types.hpp"

namespace cio::detail {

/// A Learner with a full covariance.
struct FullTuning {
  /// In a period, unless the user allows fewer.
  Index most_probes = 64;
  /// After a mistake. Nearly all end within a few.
  int most_replays = 20;
  /// The same for items, where the filter learns more from each solve.
  int item_replays = 2;
  /// By this factor a term that the expert has never paid is taken to weigh more.
  double heavy_penalty = 55;
  /// For each feature. Most regret falls in these periods.
  Index exploring_periods = 5;
  /// In each such period with a mistake.
  int exploring_probes = 5;
  /// In the posterior's deviations, to reach the faces of the knowledge set.
  double exploring_width = 1.5;
  /// With fewer periods behind it, an edit is probed for the features' scales.
  Index scaling_periods = 4;
  /// The rivals that are found for an accepted action.
  Index acceptance_probes = 2;
  /// For each feature. A contradiction within them has the filter recall all periods.
  Index opening_periods = 4;
  /// Where the filter only breaks ties, each period adds this much of the belief's cost to its own.
  double tied_share = 0.02;
  /// A solver that loses to the expert in so many of its first periods may maximise.
  Index losing_periods = 5;
  /// More periods without an error would make the first blunders look like a change.
  double most_flawless = 500;
};
inline constexpr FullTuning kFull;

/// A Learner with a diagonal covariance.
struct DiagonalTuning {
  /// With two more calls and its own decision, that makes eight solves.
  Index noisy_probes = 5;
  /// Of a feature's gradients in each period that involves it, so that steps do not die out.
  double forgetting = 0.05;
  /// Of a weight's departure from the prior, while the expert seems to be changing.
  double fading = 0.1;
  /// After these, the prior's cost is tried in one period of ten.
  Index spread_periods = 30;
  /// The paired test remembers about thirty periods.
  double kept = 0.97;
  /// After so many in a row in which nothing was worse, the solver seems to maximise.
  Index losing_periods = 20;
};
inline constexpr DiagonalTuning kDiagonal;

/// The choice of a question.
struct QuestionTuning {
  /// As promised. They also bound the actions of a question.
  Index solves = 10;
  /// From the posterior: enough to tell a gain to a tenth.
  Index draws = 400;
  /// Candidates are for costs up to this many times as far out as a draw, since an unsure expert
  /// can judge only a large difference.
  double most_reach = 2.5;
  /// Of a list, since the time grows with their square.
  Index most_rows = 40;
  /// The pairs that are never shown again.
  Index most_remembered = 5000;
  /// In radians. Ten more such answers would turn the cost by about four degrees.
  double settled_gain = 0.02;
};
inline constexpr QuestionTuning kQuestion;

}  // namespace cio::detail
