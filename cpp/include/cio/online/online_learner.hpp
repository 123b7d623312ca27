#pragma once

#include <cstdint>

#include "cio/model.hpp"
#include "cio/problems/edited.hpp"
#include "cio/problems/items.hpp"
#include "cio/problems/mdp.hpp"
#include "cio/problems/problem.hpp"

namespace cio {

namespace detail {
struct LearnerFormat;
}  // namespace detail

/// What a period did to a learner.
enum class Period : std::uint8_t {
  no_mistake,         ///< the learner's action had the expert's features
  low_regret,         ///< a mistake too small to learn from
  cone_update,        ///< the ellipsoidal cone was cut
  subspace_update,    ///< the subspace grew by a dimension
  update,             ///< a learner without a cone learned from a mistake
  contradiction,      ///< from this period on, no cost explains all that was seen
  solver_suboptimal,  ///< the solver's action was worse than the expert's, and so gave no cut
};
const char* name_of(Period period);

namespace detail {

/// What a period showed.
struct Round {
  const Problem* problem;       ///< null after `update`
  const VectorView* expert;     ///< the expert's features
  const Vector* difference;     ///< the own features less the expert's, without rounding noise
  Period kind;                  ///< no_mistake, update for any mistake, or solver_suboptimal
  bool suboptimal;              ///< may also be set by a learner that solves again
  Index number;                 ///< of the period, from zero
  const SparseVector* amounts;  ///< the expert's if the problem is `Items`, and else null
};

/// The same in the non-zeros.
struct SparseRound {
  const Problem* problem;
  const SparseVector* expert;
  const SparseVector* difference;
  bool suboptimal;
  Index number;
};

}  // namespace detail

/// The base of all learners. A call that throws leaves the learner unchanged. One learner must not
/// be used by two threads at once.
class OnlineLearner : public Model {
 public:
  /// The action under `cost`.
  template <class Action>
  Action decide(const ProblemOf<Action>& problem) {
    check_without_context();
    Action action = problem.solve(cost());
    solved_ = 0;
    own_is_sparse_ = takes_sparse(&problem, problem.is_sparse());
    if (own_is_sparse_) {
      problem.write_sparse_features(action, *sparse_own_);
    } else {
      problem.write_features(action, own_);
    }
    remember(problem);
    return action;
  }

  /// One period. Solves `problem` unless it was the last one decided.
  template <class Action>
  Period observe(const ProblemOf<Action>& problem,
                 const typename ProblemOf<Action>::Action& expert_action) {
    const std::optional<Action> direct = problem.without_waste(expert_action);
    const Action& action = direct ? *direct : expert_action;
    if (takes_sparse(&problem, problem.is_sparse())) {
      SparseVector expert;
      problem.write_sparse_features(action, expert);
      return observe_sparse(problem, expert);
    }
    problem.write_features(action, expert_);
    return observe_features(problem, expert_);
  }

  /// One period, in which a `Learner` also learns from the single items.
  Period observe(const Items& problem, const Vector& expert_amounts);

  /// One period in which the expert only improved on a proposal.
  template <class Action>
  Period observe(const ProblemOf<Action>& problem, const Edited<Action>& edited) {
    return observe_edit(problem, problem.features(edited.proposed), problem.features(edited.final));
  }

  /// One period of episodes, which may stop early and miss states. It cannot be interrupted.
  Period observe(const Mdp& mdp, const std::vector<Trajectory>& episodes);

  /// One period, for callers who run the solver themselves.
  Period update(const VectorView& own_features, const VectorView& expert_features);
  Period update_sparse(const SparseVector& own_features, const SparseVector& expert_features);

  /// `decide` and `observe` for a problem whose type of action is not known.
  const Vector& decide_features(const Problem& problem);
  Period observe_features(const Problem& problem, const VectorView& expert_features);
  Period observe_edit(const Problem& problem, const VectorView& proposed, const VectorView& final);
  Period observe_sparse(const Problem& problem, const SparseVector& expert_features);

  /// Whether the last decision, which is not yet observed, had these features.
  [[nodiscard]] bool has_decided(const SparseVector& features) const;

  [[nodiscard]] Index periods() const { return periods_; }
  /// The periods in which a solver's answer was worse than the expert's under the cost that it was
  /// given, as a heuristic's may be, or that of a solver with a flipped sign.
  [[nodiscard]] Index suboptimal_periods() const { return suboptimal_periods_; }

 protected:
  using Round = detail::Round;
  using SparseRound = detail::SparseRound;

  explicit OnlineLearner(Vector cost);

  /// Takes these `features` for those of the decision in `problem`, which is then not solved again.
  void take_decision(const Problem& problem, Vector features);
  /// Those of the last decision, if that was in `problem` and is not yet observed; else null.
  [[nodiscard]] const Vector* decision_in(const Problem& problem) const {
    return solved_ == problem.id() && !own_is_sparse_ ? &own_ : nullptr;
  }

  /// What the expert said of some actions of a problem.
  enum class Verdict : std::uint8_t { edited, preferred, indifferent };
  /// One period, in which the first row of `features` is the better action.
  Period compare(const Problem& problem, const Matrix& features, Verdict verdict);

 private:
  friend struct detail::LearnerFormat;

  /// Throws an InputError if each call needs a context.
  virtual void check_without_context() const {}
  /// Learns from a mistake of an exact solver.
  virtual Period learn(Round& round) = 0;
  /// Takes note of any other period.
  virtual void witness(Round& /*round*/) {}
  /// Whether this period goes to `learn_sparse` instead, whatever it shows.
  [[nodiscard]] virtual bool takes_sparse(const Problem* /*problem*/, bool /*is_sparse*/) const {
    return false;
  }
  /// For reading episodes: moves a cost into the prior, and says whether the expert has yet to err.
  virtual void move_into_prior(Vector& /*cost*/) const {}
  [[nodiscard]] virtual bool trusts_expert() const { return true; }
  /// The coefficients of a logit that it holds for an expert who errs, if any.
  [[nodiscard]] virtual std::optional<Vector> logit_coefficients() const { return {}; }
  /// Comes before the steps of episodes that miss some states, even if there are none.
  virtual void begin_episodes(const Problem& /*episodes*/) {}
  virtual void learn_sparse(SparseRound& /*round*/) {}
  /// Learns from `compare`, or returns nothing to have the rows read as a choice.
  virtual std::optional<Period> learn_comparison(const Problem& /*problem*/,
                                                 const Vector& /*better*/,
                                                 const Matrix& /*differences*/,
                                                 Verdict /*verdict*/) {
    return {};
  }

  void remember(const Problem& problem);
  Period run(const Problem* problem, const VectorView& own, const VectorView& expert,
             const SparseVector* amounts = nullptr);
  Period run_solved(const Problem& problem, const VectorView& expert_features,
                    const SparseVector* amounts);
  Period run_steps(const Problem& problem);
  Period run_sparse(const Problem* problem, const SparseVector& own, const SparseVector& expert);

  Index periods_ = 0;
  Index suboptimal_periods_ = 0;
  std::uint64_t solved_ = 0;    // the problem whose solution under the cost has the features own_
  bool own_is_sparse_ = false;  // and so in sparse_own_
  Vector own_, expert_, difference_;
  detail::Owned<SparseVector> sparse_own_{SparseVector()};  // which could throw if it moved
};

}  // namespace cio
