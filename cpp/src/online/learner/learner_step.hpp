#pragma once

#include "cio/online/online_learner.hpp"
#include "online/learner/full_state.hpp"
#include "oracle/oracle_cache.hpp"

namespace cio::detail {

/// One period of a Learner, on a state and a cost that the caller may discard.
class LearnerStep {
 public:
  /// `played` is the difference of the action under `cost`. All must outlive this.
  LearnerStep(FullState& state, Vector& cost, const Problem* problem, const VectorView& expert,
              const Vector& played);

  [[nodiscard]] MatrixView suboptimal_answers() const { return oracle_.suboptimal(); }

  /// Takes note of what the period shows, without a call of the solver or a change of the cost.
  void record();
  /// Learns all that it can from the period with this number. `before` is the state that it found.
  /// `amounts` are the expert's if the problem is `Items`, and else null.
  Period learn(Index number, const FullState& before, const SparseVector* amounts);
  /// Learns only what holds whatever waste the action has, if most actions seem to have some.
  void follow_waste(Index number);

 private:
  void start_filter(const TruncatedGaussian* posterior);
  std::optional<Index> follow();
  [[nodiscard]] bool takes_cuts() const;
  /// Whether the filter goes on while the belief is confirmed.
  [[nodiscard]] bool is_filter_kept() const;
  Period try_leader(ConePosterior& belief);
  Period settle(ConePosterior& belief) const;
  Period replay(ConePosterior& belief);
  void confirm(bool is_reproduced);
  void confirm_unless_tied(ConePosterior& belief);
  Period revise(ConePosterior& belief);
  void judge(ConePosterior& belief, const Vector& answer);
  bool explore(ConePosterior& belief);
  bool is_tie(ConePosterior& belief, const Vector& difference) const;
  bool takes_answer(ConePosterior& belief, const Vector& cost);

  FullState* state_;
  Vector* cost_;
  OracleCache oracle_;
  Random random_;
  const Problem* problem_;
  std::optional<ItemPlan> plan_;
  Vector scale_;
};

}  // namespace cio::detail
