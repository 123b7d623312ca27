#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "cio/inference/certificate.hpp"
#include "cio/inference/context.hpp"
#include "cio/inference/interval.hpp"
#include "cio/model.hpp"
#include "cio/offline/observations.hpp"
#include "cio/offline/reports.hpp"
#include "cio/offline/rules.hpp"
#include "cio/offline/summary.hpp"
#include "cio/online/learner.hpp"
#include "cio/problems/choice.hpp"
#include "cio/problems/curves.hpp"
#include "cio/problems/items.hpp"
#include "cio/problems/problem.hpp"

namespace cio {

namespace detail {
struct FitResult;
}  // namespace detail
struct CompareOptions;
struct Comparison;

enum class Method : std::uint8_t {
  automatic,     ///< the best guess, for any data
  circumcenter,  ///< the paper's minimax policy
  incenter,      ///< the cost that is furthest inside all cuts
  logit,         ///< the conditional logit's maximum likelihood, for listed alternatives
  perturbed,     ///< simulated moments, for any solver
};
const char* name_of(Method method);

/// What was fitted.
enum class ModelKind : std::uint8_t {
  exact,       ///< an expert who is always optimal
  logit,       ///< one who picks an alternative in proportion to exp(-features'coefficients)
  perturbed,   ///< one who is optimal for the cost plus noise
  perceptron,  ///< no model: an inconsistent log's estimate from a file of format version 1
};
const char* name_of(ModelKind kind);

/// How well an estimate predicts a log.
struct Score {
  double accuracy = 0;             ///< the share of decisions that have the expert's features
  std::optional<double> log_loss;  ///< the mean, if every problem lists its alternatives
  Index count = 0;
  /// The mean distance from the expert's action: the root mean square of the features' differences,
  /// each in its standard deviation over the fitted log.
  double distance = 0;
  /// What the expert's actions cost beyond the decisions, as a share of what those cost in size. It
  /// is empty if they cost nothing.
  std::optional<double> gap = std::nullopt;
};

/// Bounds, in radians, on how far apart the weights that explain a log are.
struct Angle {
  double lower = 0;  ///< from every cost, one of them is at least this far
  double upper = 0;  ///< from the estimate's cost, none of them is further
};

/// A cost learned from a log, and what the log proves about it. Threads may share it. The angles
/// are computed on first use, which saving is too, and may solve the log's problems again.
class Estimate final : public Model {
 public:
  Estimate(Vector cost, std::shared_ptr<const detail::FitResult> result);

  [[nodiscard]] Method method() const;
  [[nodiscard]] ModelKind model() const;
  /// Whether an exact cost was found, and the decisions under `cost` reproduce the whole log.
  [[nodiscard]] bool consistent() const;
  [[nodiscard]] Index observations() const;
  /// How often a solver's answer was worse than the expert's under the cost that it was given.
  [[nodiscard]] Index suboptimal_answers() const;
  /// The share of the observations in which the expert's action is optimal under `cost`. Under a
  /// noisy model a tie does not count.
  [[nodiscard]] double explained() const;
  /// The share in which the decision under `cost` has the features of the expert's action. It is
  /// empty if no problem was solved, and for a file from before format version 3.
  [[nodiscard]] std::optional<double> matched() const;
  /// The mean distance of those decisions from the expert's actions, as a share of how much those
  /// differ from one another. It is empty for lists, a diagonal covariance and older files.
  [[nodiscard]] std::optional<double> distance() const;
  /// What one change from a proposal costs the expert, in the units of `cost`, of which it is no
  /// part. It is empty unless the log had edited actions whose changes could be counted.
  [[nodiscard]] std::optional<double> inertia() const;
  /// The calls of solvers so far, with those that a checkpoint answered.
  [[nodiscard]] Index solves() const;
  /// The positions, ascending, of the observations that failed or that the budget did not reach.
  [[nodiscard]] const std::vector<Index>& left_out() const;
  /// The positions of up to 20 that it does not explain, the one with the most regret first.
  [[nodiscard]] const std::vector<Index>& worst() const;
  /// Unit rows: the directions in which the cost can change without any effect on the log.
  [[nodiscard]] const Matrix& unidentified() const;
  /// The features whose logit coefficients have no finite estimate.
  [[nodiscard]] const std::vector<Index>& separated() const;
  /// The features that are nearly, but not exactly, combinations of others.
  [[nodiscard]] const std::vector<Index>& collinear() const;

  /// A logit's are on its own scale, with the sign of a cost. Those of the perturbed model are in
  /// the units of `cost`, and other models have none. A coefficient that the log does not determine
  /// has an infinite variance.
  [[nodiscard]] std::optional<Vector> coefficients() const;
  [[nodiscard]] std::optional<Vector> standard_errors() const;
  [[nodiscard]] std::optional<Matrix> covariance() const;
  [[nodiscard]] std::optional<double> log_likelihood() const;
  /// The size of the expert's noise, in the units of `cost`: on each alternative of a logit, else
  /// on each item, else on the cost of a usual difference between two actions. It is empty where
  /// there are no coefficients.
  [[nodiscard]] std::optional<double> noise_scale() const;
  /// In a sentence or two: which method was picked, and why.
  [[nodiscard]] const std::string& plan() const;
  /// The share of the actions that have nothing to do with the cost.
  [[nodiscard]] double blunder_rate() const;

  /// An interval at `level` around each entry of `cost`, which keeps to a known sign. Of the exact
  /// model, a range that holds a multiple of every consistent cost.
  [[nodiscard]] std::vector<Interval> intervals(double level = 0.95) const;
  /// How many units of the feature `per` weigh as much as one of each feature. Of the exact model,
  /// the whole range over the consistent costs, for which the log's problems may be solved again.
  /// The ends are infinite where the sign of `per` is in doubt.
  [[nodiscard]] std::vector<Interval> trade_offs(Index per, double level = 0.95) const;
  /// The weights, their intervals, how well the model fits, and every note on the log.
  [[nodiscard]] Summary summary(std::optional<Index> per = {}, double level = 0.95) const;

  /// Those of the fit, for `Items::suited_to`.
  [[nodiscard]] std::optional<Curves> curves() const;
  /// Of the features that have a curve.
  [[nodiscard]] std::vector<std::string> curve_names() const;
  /// The curve of one of those, with its band at `level`. If there are only curves such as
  /// `name[bus]` and `name[car]`, their mean.
  [[nodiscard]] Curve curve(const std::string& name, double level = 0.95) const;

  /// The names in `FitOptions::experts`, each once. This estimate is then the population's.
  [[nodiscard]] std::vector<std::string> experts() const;
  /// As in `FitOptions`.
  [[nodiscard]] bool numbered_experts() const;
  /// One expert's own estimate; this one for a new expert. Its `worst` counts that expert's
  /// observations. Throws an InputError if the log did not name its experts.
  [[nodiscard]] Estimate expert(const std::string& name) const;
  /// The standard deviation of each coefficient between the experts, if the log named them.
  [[nodiscard]] std::optional<Vector> spread() const;

  /// The columns of the fit's context; none if it had none. If it had, `cost` and the intervals are
  /// those at the mean context, each decision needs a context, and there are no certificates.
  [[nodiscard]] std::vector<std::string> context_names() const;
  /// A number beyond those that the fit saw counts as the nearest of them.
  [[nodiscard]] Vector cost_at(const Context& context) const;
  /// The estimate in one context, which then needs none.
  [[nodiscard]] Estimate at(const Context& context) const;
  /// Those that the log supports. All others are zero.
  [[nodiscard]] std::vector<ContextEffect> context_effects(double level = 0.95) const;
  /// `cost`, for a decision. Throws an InputError if that needs a context.
  [[nodiscard]] const Vector& deciding_cost() const;

  /// These three are empty unless an exact cost reproduces nearly all of the log.
  [[nodiscard]] std::optional<Angle> angle() const;
  /// The angle once the lines that the knowledge set holds are left out.
  [[nodiscard]] std::optional<Angle> identified_angle() const;
  /// Theorem 1: the worst regret on a new problem of diameter one, for a true cost of unit length.
  [[nodiscard]] std::optional<double> regret_bound() const;

  template <class Action>
  [[nodiscard]] Action decide(const ProblemOf<Action>& problem) const {
    return problem.solve(deciding_cost());
  }
  template <class P>
  [[nodiscard]] typename P::Action decide(const P& problem, const Context& context) const {
    return at(context).decide(problem);
  }
  /// The items go through the fit's curves, if it had any.
  [[nodiscard]] Vector decide(const Items& problem) const {
    return problem.suited_to(curves()).solve(deciding_cost());
  }
  /// As `Learner::certify`.
  template <class Action>
  [[nodiscard]] Certificate<Action> certify(const ProblemOf<Action>& problem) const {
    Action action = decide(problem);
    return {assure(problem, problem.features(action)), std::move(action)};
  }

  /// The chance that the expert takes each alternative.
  [[nodiscard]] Vector probabilities(const Choice& choice) const;
  /// The alternatives, best first, that hold the expert's pick in the share `level` of such
  /// choices.
  [[nodiscard]] std::vector<Index> shortlist(const Choice& choice, double level = 0.9) const;
  /// Actions that the expert might take.
  [[nodiscard]] std::vector<Index> sample(const Choice& choice, Index count,
                                          std::uint64_t seed = 0) const;
  template <class Action>
  [[nodiscard]] std::vector<Action> sample(const ProblemOf<Action>& problem, Index count,
                                           std::uint64_t seed = 0) const {
    const Matrix costs = sample_costs(count, seed);
    std::vector<Action> actions;
    actions.reserve(count);
    for (Index k = 0; k < count; ++k) actions.push_back(problem.solve(costs.row(k).transpose()));
    return actions;
  }
  /// With the noise on the items that the fit found.
  [[nodiscard]] std::vector<Vector> sample(const Items& problem, Index count,
                                           std::uint64_t seed = 0) const;
  /// The costs under which `sample` solves a problem, a row each.
  [[nodiscard]] Matrix sample_costs(Index count, std::uint64_t seed = 0) const;
  [[nodiscard]] Score score(const Observations& observations) const;
  /// With `experts`, each observation is predicted by its own expert's estimate. The arguments are
  /// as in `FitOptions`.
  [[nodiscard]] Score score(const Observations& observations,
                            const std::vector<std::string>& experts,
                            const std::optional<Vector>& sample_weight = std::nullopt,
                            const std::vector<Context>& context = {}) const;

  /// Whether this cost's decisions come closer to the expert's than those of other weights. It
  /// solves each problem under both. On the log that was fitted, each observation is decided by a
  /// fit to the others, which takes up to five more fits.
  [[nodiscard]] Comparison compare(const Observations& observations) const;
  [[nodiscard]] Comparison compare(const Observations& observations,
                                   const CompareOptions& options) const;
  /// The cost of a `Prior::around`, unless that only gives the unit.
  [[nodiscard]] std::optional<Vector> weights_in_use() const;

  /// Sets `action` beside the decision, and finds the least change of the weights that would make
  /// it optimal. It takes up to 50 solves.
  template <class Action>
  [[nodiscard]] Explanation explain(const ProblemOf<Action>& problem,
                                    const typename ProblemOf<Action>::Action& action) const {
    return explain_features(problem, problem.features(action));
  }
  /// Sets the decision beside the nearest rival that 50 solves find; of a list, the nearest.
  [[nodiscard]] Explanation explain(const Problem& problem) const;
  [[nodiscard]] Explanation explain_features(const Problem& problem, const Vector& features) const;

  /// Whether the expert seeks or avoids each candidate beyond what this cost explains. It solves
  /// each problem of the `log` once.
  template <class P>
  [[nodiscard]] Screening screen_terms(const std::vector<std::pair<P, typename P::Action>>& log,
                                       const std::vector<TermCandidate<P>>& candidates) const {
    Matrix differences(log.size(), candidates.size());
    for (Index i = 0; i < differences.rows(); ++i) {
      const auto& [problem, action] = log[i];
      const typename P::Action own = decide(problem);
      for (Index k = 0; k < differences.cols(); ++k) {
        differences(i, k) =
            candidates[k].value(problem, action) - candidates[k].value(problem, own);
      }
    }
    std::vector<std::string> names;
    names.reserve(candidates.size());
    for (const TermCandidate<P>& candidate : candidates) names.push_back(candidate.name);
    return detail::screen(names, differences);
  }

  /// What the expert never or always does beyond what this cost explains, in a `log` of `Items` or
  /// of paths in one network. It solves each problem once. With `keys`, one for each item, it also
  /// tries the groups that share part of a key. `context` is as in `FitOptions`.
  template <class P>
  [[nodiscard]] std::vector<Rule> find_rules(
      const std::vector<std::pair<P, typename P::Action>>& log, std::vector<DecisionKey> keys = {},
      const std::vector<Context>& context = {}) const {
    if (!context.empty() && context.size() != log.size())
      throw InputError("the context must have a row for each observation");
    std::vector<std::pair<SparseVector, SparseVector>> amounts;
    for (const auto& [problem, action] : log) {
      const auto own = context.empty() ? decide(problem) : decide(problem, context[amounts.size()]);
      amounts.emplace_back(problem.parts_of(action).amounts, problem.parts_of(own).amounts);
    }
    return detail::find_rules(amounts, std::move(keys));
  }

  /// The cost in a form to paste into a model.
  [[nodiscard]] Vector scaled_weights(const Scaling& scaling = {}) const;
  /// In how many of the `observations` these `weights` decide for other features than this cost.
  /// It solves each problem twice, but for those at the positions that are `left_out`.
  [[nodiscard]] Index changed_decisions(const Observations& observations, const Vector& weights,
                                        const std::vector<Index>& left_out = {}) const;

  /// A copy that never calls the log's solvers again. Its angles and ranges rest on the cuts that
  /// the fit found, and so may be wider.
  [[nodiscard]] Estimate without_solvers() const;
  /// A learner that starts from this cost and from what the log showed.
  [[nodiscard]] Learner learner() const;

 private:
  friend struct detail::FitResult;

  [[nodiscard]] Assurance assure(const Problem& problem, const Vector& own) const;
  static bool enrol() noexcept;
  static inline const bool kIsLoadable = enrol();

  std::shared_ptr<const detail::FitResult> result_;
};

}  // namespace cio
