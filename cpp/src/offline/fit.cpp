#include "cio/offline/fit.hpp"

#include <algorithm>
#include <utility>

#include "estimators/plan.hpp"
#include "geometry/prior_geometry.hpp"
#include "offline/episodes/episodic_fit.hpp"
#include "offline/fits/diagonal_fit.hpp"
#include "offline/fits/edited_fit.hpp"
#include "offline/fits/full_fit.hpp"
#include "offline/fits/group_index.hpp"
#include "offline/fits/left_out.hpp"
#include "offline/fits/neighbour_fit.hpp"
#include "problems/domain.hpp"
#include "problems/traits.hpp"
#include "support/checks.hpp"
#include "support/statistics.hpp"
#include "support/text.hpp"

namespace cio {
namespace {

// Takes the weight from the observations that could not be added, and from those that the budget
// cannot reach. Returns the positions of the latter.
std::vector<Index> choose_observations(const detail::Dataset& log, const detail::Plan& plan,
                                       Vector& weights, const FitOptions& options) {
  for (const auto& entry : log.left_out()) weights[entry.first] = 0;
  if (!options.max_solves || plan.estimator == detail::Estimator::neighbours) return {};
  const bool is_diagonal = plan.is_diagonal;
  const Index budget = *options.max_solves;
  const Index least = is_diagonal ? detail::kLeastDiagonalSolves : 1;
  if (budget < least) {
    throw InputError(detail::message("max_solves must be at least ", least, ", got ", budget));
  }
  const std::vector<const Problem*> problems = log.problems();
  const auto has_steps = [](const Problem* one) { return detail::traits_of(*one).has_steps; };
  // A full covariance reads steps as lists.
  if (!is_diagonal && std::all_of(problems.begin(), problems.end(), has_steps)) return {};
  if (budget / least >= (weights(log.unlisted()).array() > 0).count()) return {};
  // A fifth of the budget is kept for second solves, and to try the fitted cost.
  return detail::thin_out(log, is_diagonal ? budget / least : budget - budget / 5, options.seed,
                          weights);
}

void check_options(const Observations& observations, const FitOptions& options) {
  if (observations.size() == 0) throw InputError("observations is empty: there is nothing to fit");
  detail::check_range(options.budget, 0, detail::kInfinity, "budget");
  detail::check_range(static_cast<double>(options.threads), 1, detail::kInfinity, "threads");
  detail::check_experts(options.experts, observations.size());
  for (const auto& [texts, name] :
       {std::pair(&options.groups, "groups"), {&options.fingerprints, "fingerprints"}}) {
    if (!texts->empty())
      detail::check_size(static_cast<Index>(texts->size()), observations.size(), name);
  }
  if (options.context.empty()) return;
  detail::ContextCoding(options.context_names, options.context[0])
      .check_all(options.context, Vector::Ones(observations.size()), false);
}

// What is settled before any problem is solved.
struct Setup {
  Prior prior;
  detail::Plan plan;
  FitOptions options;               // with the weights of the observations that take part
  std::vector<Index> unaffordable;  // the positions of those that the budget cannot reach
  std::vector<std::string> notes;
};

// The prior, with the signs that monotone curves give their pieces.
std::optional<Prior> prior_with_curves(const FitOptions& options, Index dim) {
  if (!options.curves) return options.prior;
  if (options.curves->dim() != dim) {
    throw InputError(detail::message("the problems have ", dim, " features, and the curves give ",
                                     options.curves->dim(),
                                     "; transform each item with them, before any sum"));
  }
  const Vector signs = detail::Basis::of(*options.curves)->signs();
  if (signs.isZero(0)) return options.prior;
  const Prior given = PriorGeometry::or_free_or_around(options.prior, dim);
  const PriorGeometry geometry(given);
  if (geometry.signs() == nullptr || (geometry.signs()->array() * signs.array() < 0).any())
    throw InputError("with monotone curves, the prior must be of signs that agree with them");
  return geometry.moved_to(Prior::signs((signs + *geometry.signs()).cwiseSign()));
}

// A prior that says nothing of signs is narrowed to the costs under which the log can be solved.
void keep_solvable(const detail::Dataset& log, Setup& setup) {
  const bool is_open = !setup.options.prior || (detail::leaves_signs_open(setup.prior) &&
                                                PriorGeometry(setup.prior).anchor() != nullptr);
  if (!is_open) return;
  if (auto solvable = detail::within_domains(setup.prior, log.problems(), setup.plan.is_diagonal)) {
    setup.prior = std::move(solvable->prior);
    setup.notes.push_back(std::move(solvable->note));
  }
}

bool may_solve(const detail::Dataset& log, const FitOptions& options) {
  const std::vector<Index> unlisted = log.unlisted();
  for (const Index position : unlisted) {
    if (log.problem_at(position)->has_solver()) continue;
    if (options.max_solves.value_or(0) == 0) return false;
    throw InputError(detail::message("observation ", position,
                                     ": its problem has no solver, so max_solves cannot be spent; "
                                     "leave max_solves out to fit from the neighbours alone"));
  }
  return options.max_solves != 0 || unlisted.empty();
}

Setup set_up(const detail::Dataset& log, Index size, const FitOptions& options) {
  if (log.dim() == 0) detail::Evaluator(log, {}).refuse_empty_log();
  const std::optional<Prior> given = prior_with_curves(options, log.dim());
  const Prior prior = PriorGeometry::or_free_or_around(given, log.dim());
  Setup setup{prior, {}, options, {}, log.notes()};
  setup.options.prior = given;
  detail::Wishes wishes = detail::wishes_of(options, detail::count_of(options.experts));
  wishes.may_solve = may_solve(log, options);
  setup.plan = detail::plan_for(log.kind(), prior, wishes);
  keep_solvable(log, setup);
  Vector& weights =
      setup.options.sample_weight.emplace(detail::checked_weights(options.sample_weight, size));
  setup.unaffordable = choose_observations(log, setup.plan, weights, options);
  return setup;
}

// `solved` is the log, or that with the changes of its edited actions as a feature.
detail::Draft estimate(detail::Dataset& log, detail::Dataset& solved, Setup& setup,
                       const detail::Evaluator& evaluator) {
  if (const auto& weights = setup.options.sample_weight; weights && weights->isZero(0))
    evaluator.refuse_empty_log();
  if (setup.plan.estimator == detail::Estimator::neighbours)
    return detail::fit_neighbours(log, setup.prior, setup.options);
  if (!log.edits().empty())
    return detail::fit_edits(log, solved, setup.prior, setup.options, evaluator);
  if (setup.plan.is_diagonal)
    return detail::fit_diagonal(log, setup.prior, setup.options, evaluator);
  if (log.has_steps())
    return detail::fit_episodes(log, setup.prior, setup.options, evaluator, setup.notes);
  std::optional<detail::FirstFit> first =
      detail::start_from_neighbours(log, setup.prior, setup.options);
  return detail::fit_full(log.dense(), setup.prior, setup.options, evaluator, {log.guesses()},
                          std::move(first));
}

// Adds what was asked for, and what was done to the log.
Estimate report(detail::Draft draft, Setup setup, Index size, const detail::Evaluator& evaluator) {
  const detail::Anchor* anchor = PriorGeometry(setup.prior).anchor();
  if (!setup.plan.is_diagonal && anchor != nullptr && !anchor->has_factor() &&
      anchor->is_strained_by(draft.cost)) {
    setup.notes.emplace_back(
        "The log has moved a weight more than four standard deviations from the prior's mean.");
  }
  detail::FitResult& result = *draft.result;
  result.method = setup.options.method;
  if (setup.plan.is_diagonal || setup.plan.estimator == detail::Estimator::neighbours)
    result.diagnostics.fitted_by = setup.plan.reasons;
  result.observations = size;
  if (const auto& curves = setup.options.curves) result.basis = detail::Basis::of(*curves);
  result.diagnostics.notes.insert(result.diagnostics.notes.begin(), setup.notes.begin(),
                                  setup.notes.end());
  result.evaluator = evaluator.for_later();
  detail::note_left_out(setup.unaffordable, evaluator, result);
  Estimate estimate(std::move(draft.cost), draft.result);
  if (const auto& curves = setup.options.curves)
    estimate.set_feature_names(curves->feature_names());
  return estimate;
}

}  // namespace

Estimate fit(const Observations& observations, const FitOptions& options) {
  check_options(observations, options);
  detail::Dataset log(observations);
  if (const std::optional<Observations> curved = log.with_curves(options.curves))
    return fit(*curved, options);
  Setup setup = set_up(log, observations.size(), options);
  const std::optional<Observations> wider = log.with_changes();
  detail::Dataset solved(wider ? *wider : observations);
  const detail::Evaluator evaluator(
      solved, {options.solver, options.streaming_solver, options.threads, options.max_solves,
               options.checkpoint, options.on_failure, options.item_solver, options.part_solver,
               options.fingerprints});
  detail::Draft draft = estimate(log, solved, setup, evaluator);
  draft.result->marks = {log, detail::checked_weights(options.sample_weight, observations.size())};
  draft.result->has_groups =
      detail::count_of(options.groups) > 1 || detail::count_of(options.experts) > 1;
  if (options.max_solves) draft.result->max_solves = std::min<Index>(*options.max_solves, 1e15);
  return report(std::move(draft), std::move(setup), observations.size(), evaluator);
}

}  // namespace cio
