#pragma once

#include <optional>
#include <vector>

#include "cio/inference/covariance.hpp"
#include "data/feature_scales.hpp"
#include "estimators/perturbed/waste.hpp"
#include "filters/comparisons.hpp"
#include "filters/filter.hpp"
#include "io/json.hpp"
#include "knowledge/cone_posterior.hpp"
#include "knowledge/knowledge_set.hpp"
#include "online/learner/guard.hpp"
#include "online/learner/learner_state.hpp"
#include "oracle/solver_noise.hpp"

namespace cio::detail {

/// The state under a full covariance. It has a belief while some cost explains everything, and a
/// filter once none does. It has both while the belief's own cost fails to reproduce the expert's
/// actions, and from the start if the filter leads. Comparisons sharpen what the filter knows.
struct FullState final : LearnerState {
  explicit FullState(const Prior& given);
  FullState(const Json& saved, Index dim);
  [[nodiscard]] Json state() const override;

  [[nodiscard]] const Prior& known() const override { return undecided ? *undecided : prior; }
  [[nodiscard]] std::optional<KnowledgeSet> knowledge() const override;
  [[nodiscard]] std::optional<double> regret_bound() const override;
  [[nodiscard]] bool is_consistent() const override {
    return belief && is_confirmed && !sets_waste_aside();
  }
  [[nodiscard]] bool keeps_to_cuts(const Vector& cost) const override;
  [[nodiscard]] bool is_guarded() const override {
    return belief && guard.has_fired() && !sets_waste_aside();
  }
  [[nodiscard]] Covariance covariance() const override { return Covariance::full; }
  [[nodiscard]] std::string plan() const override;
  /// Both are zero until the expert is known to err.
  [[nodiscard]] double noise() const override;
  [[nodiscard]] double blunder_rate() const override;

  [[nodiscard]] bool takes_sparse(const Problem* problem, bool is_sparse) const override;
  void learn(Round& period, Vector& cost) override;
  Owned<LearnerState> learn_sparse(SparseRound& period, Vector& cost) override;
  std::optional<Period> compare(const ComparisonPeriod& period, Vector& cost) override;
  [[nodiscard]] CostSample sample(const Problem& problem, const MatrixView& seen, Index count,
                                  Random& random) const override;
  void note_scales(const MatrixView& seen) override;
  void begin_steps(const Problem& problem, Vector& cost) override;
  void move_into_prior(Vector& cost) const override;
  [[nodiscard]] std::optional<Vector> coefficients() const override;

  /// So few periods are often consistent by luck.
  [[nodiscard]] bool is_short() const;
  /// Whether the filter chooses the cost even while there is a belief, which then only keeps the
  /// cuts. It does under a prior that prefers some costs, and after a comparison.
  [[nodiscard]] bool is_led_by_filter() const;
  /// That of the comparisons if there are any, and else the filter's.
  [[nodiscard]] Vector filtered_cost() const;
  /// A `scale` of the features that allows for heavy penalties, and so the two of `scales`.
  [[nodiscard]] Vector adjusted(const Vector& scale) const;
  [[nodiscard]] Vector scale() const { return adjusted(scales.scale()); }
  [[nodiscard]] Vector typical_scale() const { return adjusted(scales.typical()); }
  /// The filter's, for problems of this kind.
  [[nodiscard]] Coordinates coordinates(const InputKind& input) const;
  /// Whether a period without a mistake is learned from too.
  [[nodiscard]] bool is_filtering() const { return filter || is_led_by_filter(); }
  /// Whether the belief explains so many periods only by a tie that the expert may well err.
  [[nodiscard]] bool has_many_ties() const;
  [[nodiscard]] bool sets_waste_aside() const { return waste && waste->contest().is_won(); }
  [[nodiscard]] bool has_compared() const { return comparisons.size() > 0; }

  /// Starts the filter from what `posterior` knew; without one, nothing is taken as known.
  void start_filter(const TruncatedGaussian* posterior, Coordinates chosen);
  void end_period();
  /// From suboptimal answers, as differences from `expert`. Returns whether they show more noise.
  bool note_solver_noise(const MatrixView& answers, const VectorView& expert);
  /// The period with this `number` shows a change that came `age` periods before it.
  void note_change(Index number, Index age);
  /// Counts a period in which `cost` was played.
  void count(const Vector& cost, const Vector& scale);
  /// Writes the cost to play; leaves `cost` alone if this state has no preference.
  void choose(Vector& cost) const;
  /// The same if no waste is set aside.
  void choose_as_seen(Vector& cost) const;
  /// The belief's own cost, if there is a belief and it has a preference.
  [[nodiscard]] std::optional<Vector> exact_cost() const;

  Prior prior;
  /// Until the first period, which may show another kind of problem: the prior as it was given, if
  /// it is one of signs, and whether the covariance is automatic.
  std::optional<Prior> undecided;
  bool may_turn_diagonal = false;
  /// Of the belief's cuts.
  Provenance provenance{Provenance::Cuts::some, Provenance::Solver::trusted};
  bool knows_total = true;  ///< every action that was played met an optimal one
  /// The belief's own cost gave the expert's action when it was last put to the test.
  bool is_confirmed = true;
  /// The periods in which the cuts made two actions tie, and the cost took the one that the expert
  /// did not. After one, the belief is never confirmed again.
  Index missed_ties = 0;
  /// One for each term of known positive sign that the expert's solved actions have never had.
  Vector unpaid;
  bool has_listed = false;  ///< a problem has listed its alternatives
  FeatureScales scales;
  SolverNoise solver_noise;
  std::optional<ConePosterior> belief;
  std::optional<Filter> filter;
  /// The recent share of the actions that some answer met. While it is next to none, `waste` learns
  /// beside the filter.
  double met = 2 * kWaste.few_met;
  std::optional<WasteSteps> waste;
  ChangeMonitor waste_monitor;  ///< takes the place of the filter's while waste is set aside
  Comparisons comparisons;
  Guard guard;
  /// In the first periods only: how many cuts the belief held at the start, and after each period
  /// that added some.
  std::vector<Index> opening;
  Vector total;    ///< of the differences of all decisions that were played
  Vector average;  ///< of the costs that were played, leaning on the last quarter
  Index steps = 0;

 private:
  /// A fresh state whose prior keeps every cost solvable, if the `first` problem needs one.
  [[nodiscard]] std::optional<FullState> made_safe(const Problem* first) const;
  /// A copy that is ready for comparisons in this `problem`.
  [[nodiscard]] FullState for_comparisons(const Problem& problem) const;
  [[nodiscard]] Comparisons::Posterior compared() const;
  void probe(const ComparisonPeriod& period, bool is_accepted);
  void learn_from_loss(const Round& period, Vector& cost);
  void pass_over(Round& period);
  void learn_on_a_copy(Round& period, Vector& cost);
};

}  // namespace cio::detail
