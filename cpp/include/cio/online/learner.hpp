#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "cio/geometry/prior.hpp"
#include "cio/inference/certificate.hpp"
#include "cio/inference/context.hpp"
#include "cio/inference/covariance.hpp"
#include "cio/online/online_learner.hpp"
#include "cio/problems/choice.hpp"

namespace cio {

namespace detail {
class ContextModel;
class LearnerState;
struct LearnerMaker;
}  // namespace detail

/// What an answer to a question is worth.
struct QuestionValue {
  /// The angle, in radians and with the features in like units, by which it is expected to move the
  /// cost.
  double gain = 0;
  /// Whether more answers about this problem would change little.
  bool settled = true;
  std::string note;  ///< why there is no question, if there is none
};

template <class Action>
struct Question : QuestionValue {
  std::vector<Action> actions;  ///< none if no new question was found
};

/// The learner to use: it has no horizon and no step size, and scales the features itself.
///
/// While some cost explains all that it has seen, it plays the mean of a Gaussian restricted to
/// those costs, and after a mistake solves the problem again until the expert's action wins. Once
/// none does, it filters: it weighs accounts of the expert's noise, outliers and drift, and watches
/// for a sudden change. A guard keeps its regret against an optimal expert O(d log T).
///
/// With a diagonal covariance it takes gradient steps on noisy solves instead, and proves nothing.
class Learner final : public OnlineLearner {
 public:
  explicit Learner(Index dim, const std::optional<Prior>& prior = {},
                   std::optional<Index> probes = {}, Covariance covariance = Covariance::automatic);

  /// Before the first period: gives it `dim` features, of which the last is a fixed part of the
  /// objective, and has the weight one. Its prior may leave that one out.
  void take_fixed_part(Index dim);

  /// Full or diagonal. An automatic one can still turn diagonal in the first period.
  [[nodiscard]] Covariance covariance() const;
  /// In a sentence: how it learns now, and why.
  [[nodiscard]] std::string plan() const;
  /// Those of the fit that it goes on from, for `Items::suited_to`.
  [[nodiscard]] const std::optional<Curves>& curves() const;

  /// The most calls of the solver in a period, beside the one for the learner's own decision. If
  /// empty, it makes as many as it can use: under 8 on average, and never more than 64.
  [[nodiscard]] std::optional<Index> probes() const;
  void set_probes(std::optional<Index> probes);

  /// The length of the error in the cost that the expert acts on, relative to the cost's, with the
  /// features in like units. Zero while the expert is consistent.
  [[nodiscard]] double noise() const;
  /// The share of the expert's recent actions that have nothing to do with its cost. With under 6
  /// probes, or through `update`, most of them count as noise instead.
  [[nodiscard]] double blunder_rate() const;
  /// The periods, from zero, at which the expert seems to have changed; at most the last 1,000.
  [[nodiscard]] const std::vector<Index>& changes() const;

  /// Whether some cost explains the cuts that are held, and gave the expert's action after each
  /// mistake. A diagonal covariance holds no cuts, so this is then false.
  [[nodiscard]] bool consistent() const;
  /// Whether the guard has handed play to the plain perceptron.
  [[nodiscard]] bool guarded() const;
  /// The total regret so far is at most this, per unit length of the true cost. Empty once the
  /// expert has contradicted itself, or only edited an action.
  [[nodiscard]] std::optional<double> regret_bound() const;

  /// Once a period has had a context, every call needs one, `cost` is that of the mean context so
  /// far, and there are no bounds. A new category has no effect until the periods show one.
  using OnlineLearner::decide;
  using OnlineLearner::observe;
  template <class Action>
  Action decide(const ProblemOf<Action>& problem, const Context& context) {
    Vector own = cost_at(context);
    Action action = problem.solve(own);
    note_decision(problem, std::move(own), problem.features(action));
    return action;
  }
  /// The `names` of the context's columns count only in the first such period.
  template <class Action>
  Period observe(const ProblemOf<Action>& problem,
                 const typename ProblemOf<Action>::Action& expert_action, const Context& context,
                 const std::vector<std::string>& names = {}) {
    const Action action = problem.without_waste(expert_action).value_or(expert_action);
    return observe_in(problem, {problem.features(action), problem.parts_of(action).amounts},
                      context, names);
  }
  template <class Action>
  Period observe(const ProblemOf<Action>& problem, const Edited<Action>& edited,
                 const Context& context, const std::vector<std::string>& names = {}) {
    return observe_in(problem,
                      {problem.features(edited.final), {}, problem.features(edited.proposed)},
                      context, names);
  }
  /// The same for a problem whose type of action is not known.
  struct Seen {
    Vector features;                                ///< of the expert's action
    SparseVector amounts;                           ///< the same, if the problem is `Items`
    std::optional<Vector> proposed = std::nullopt;  ///< the features of an action that was edited
  };
  Period observe_in(const Problem& problem, const Seen& seen, const Context& context,
                    const std::vector<std::string>& names);
  /// Saves `observe_in` a solve: under this `cost`, the problem's answer has these `features`.
  void note_decision(const Problem& problem, Vector cost, Vector features) {
    take_decision(problem, std::move(features));
    decided_under_ = std::move(cost);
  }
  /// These three are as in `Estimate`.
  [[nodiscard]] std::vector<std::string> context_names() const;
  [[nodiscard]] Vector cost_at(const Context& context) const;
  [[nodiscard]] std::vector<ContextEffect> context_effects(double level = 0.95) const;

  /// The action under `cost`, and how wrong it can be: exactly for a Choice, and soundly for any
  /// exact solver, which is called a few hundred times.
  template <class Action>
  [[nodiscard]] Certificate<Action> certify(const ProblemOf<Action>& problem) const {
    Action action = problem.solve(cost());
    return {assure(problem, problem.features(action)), std::move(action)};
  }

  /// Up to `count` different actions to show the expert, chosen for what the answer would teach. No
  /// two of them were shown together before. It takes at most ten solves.
  template <class Action>
  Question<Action> ask(const ProblemOf<Action>& problem, Index count = 2) {
    std::vector<Action> found;
    const Question<Index> chosen = ask_features(problem, count, [&](const Vector& tried) {
      return problem.features(found.emplace_back(problem.solve(tried)));
    });
    Question<Action> question{chosen, {}};
    for (const Index k : chosen.actions) question.actions.push_back(found[k]);
    return question;
  }
  Question<Index> ask(const Choice& choice, Index count = 2) {
    return ask_features(choice, count, {});
  }

  /// One period: the expert holds `better` to be better than each of the `worse` actions, or, if
  /// `indifferent`, about as good. It may be wrong. Throws an InputError if their features are
  /// equal.
  template <class Action>
  Period prefer(const ProblemOf<Action>& problem, const typename ProblemOf<Action>::Action& better,
                const std::vector<typename ProblemOf<Action>::Action>& worse,
                bool indifferent = false) {
    std::vector<Vector> features{problem.features(better)};
    for (const Action& action : worse) features.push_back(problem.features(action));
    return prefer_features(problem, features, indifferent);
  }

  /// The same two for a problem whose type of action is not known. The actions are numbers: of the
  /// calls of `solve`, which returns features, or without it of the problem's alternatives.
  Question<Index> ask_features(const Problem& problem, Index count,
                               const std::function<Vector(const Vector& cost)>& solve);
  Period prefer_features(const Problem& problem, const std::vector<Vector>& better_then_worse,
                         bool indifferent);

 private:
  friend struct detail::LearnerMaker;

  Learner(Vector cost, detail::Owned<detail::LearnerState> state);

  [[nodiscard]] bool takes_sparse(const Problem* problem, bool is_sparse) const override;
  void check_without_context() const override;
  void begin_episodes(const Problem& episodes) override;
  void move_into_prior(Vector& cost) const override;
  [[nodiscard]] std::optional<Vector> logit_coefficients() const override;
  [[nodiscard]] bool trusts_expert() const override { return consistent(); }
  void learn_sparse(SparseRound& round) override;
  Period learn(Round& round) override;
  std::optional<Period> learn_comparison(const Problem& problem, const Vector& better,
                                         const Matrix& differences, Verdict verdict) override;
  void witness(Round& round) override;
  [[nodiscard]] Assurance assure(const Problem& problem, const Vector& own) const;
  static bool enrol() noexcept;
  static inline const bool kIsLoadable = enrol();

  detail::Owned<detail::LearnerState> state_;
  std::shared_ptr<const detail::ContextModel> context_;  // null until a period has had one
  Vector decided_under_;  // the cost of the last decision in a context
};

}  // namespace cio
