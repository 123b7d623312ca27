// An episode says nothing of the states that it missed, so they must not count against any cost.
// Under a cost we take the best policy that agrees with the episodes. Each visited state is then a
// choice among its actions, whose features are the totals that follow under that policy. If the
// cost makes every shown action the best of its choice, then by the policy improvement theorem they
// are all optimal. Where every state that can follow was shown, the choice's differences are cuts
// whatever the policy is elsewhere, since that enters only the rivals.

#include "problems/episodes.hpp"

#include <algorithm>
#include <utility>

#include "geometry/linear_algebra.hpp"
#include "support/checks.hpp"
#include "support/tolerances.hpp"

namespace cio::detail {
namespace {

// Totals are solved for to a share of the largest, so less than that has no sign.
void drop_rounding(const Matrix& totals, Matrix& differences) {
  const Vector floors = tolerance::kSolvedFeature * totals.cwiseAbs().colwise().maxCoeff();
  for (auto row : differences.rowwise()) {
    row = (row.array().abs() <= floors.transpose().array()).select(0, row);
  }
}

}  // namespace

void check_steps(const Mdp& mdp, const std::vector<Trajectory>& trajectories) {
  const std::optional<std::string> step = mdp.impossible_step(trajectories);
  if (!step) return;
  throw InputError(*step +
                   "; check how the states and actions are numbered, or if steps are missing "
                   "there, start a new episode");
}

void StepChoice::best_features(const VectorView& cost, Vector& features) const {
  Index best = 0;
  times(differences_, cost).minCoeff(&best);
  features = differences_.row(best);
}

const Episodes& Episodes::of(const Problem& problem) {
  const auto* episodes = dynamic_cast<const Episodes*>(&problem);
  if (episodes == nullptr)
    throw InputError("episodes must be given to a learner or a log directly");
  return *episodes;
}

void Episodes::state_traits(ProblemTraits& traits) const {
  traits = traits_of(mdp_);
  traits.gives_true_cuts = is_complete_;
  traits.has_steps = !steps_.empty();
  traits.needs_steps = !is_complete_;
}

Episodes::Episodes(Mdp mdp, const std::vector<Trajectory>& trajectories) : mdp_(std::move(mdp)) {
  check_steps(mdp_, trajectories);
  read(mdp_.counts_of(trajectories));
}

void Episodes::read(const Matrix& counts) {
  const Index actions = counts.cols();
  force(counts);
  Matrix taken = Matrix::Zero(counts.rows(), actions);
  std::vector<bool> is_open(counts.rows());
  for (Index state = 0; state < counts.rows(); ++state) {
    Index commonest = 0;
    if (counts.row(state).maxCoeff(&commonest) == 0) commonest = process().first_offered(state);
    taken(state, commonest) = 1;
    const bool is_shown = counts(state, commonest) > 0 && agreeing_.policy[state] == commonest;
    is_open[state] = !is_shown && has_choice(state);
  }
  mark_ancestors(mixed_rows(taken, process().transitions), is_open);
  for (Index state = 0; state < counts.rows(); ++state) {
    if (is_open[state] && mdp_.start()[state] > 0) is_complete_ = false;
    if (counts.row(state).isZero(0) || !has_choice(state)) continue;
    for (Index action = 0; action < actions; ++action) {
      if (counts(state, action) == 0) continue;
      if (!process().options.allowed[state * actions + action]) {
        throw InputError(message("after action ", action, " in state ", state,
                                 " the process may never end, and the discount is one"));
      }
      const bool is_commonest = taken(state, action) == 1;
      steps_.push_back({state, action, counts(state, action), is_commonest && !is_open[state]});
      is_complete_ = is_complete_ && is_commonest;
    }
  }
  expert_ = is_complete_ ? mdp_.features(mdp_.from_policy(taken)) : Vector::Zero(mdp_.dim());
}

bool Episodes::has_choice(Index state) const {
  const Index first = state * mdp_.actions() + process().first_offered(state);
  const SparseMatrix& transitions = process().transitions;
  for (Index row = first + 1; row < (state + 1) * mdp_.actions(); ++row) {
    if (!process().is_offered(row)) continue;
    if (process().features.row(row) != process().features.row(first) ||
        (transitions.row(row) - transitions.row(first)).squaredNorm() > 0) {
      return true;
    }
  }
  return false;
}

// An expert's errors can close a loop, which would never end. The states in it are left free.
void Episodes::force(const Matrix& counts) {
  const Index actions = counts.cols();
  const std::vector<bool>& safe = process().options.allowed;
  std::vector<bool> allowed = safe;
  for (Index row = 0; row < counts.size(); ++row) {
    Index commonest = 0;
    if (counts.row(row / actions).maxCoeff(&commonest) > 0 && row % actions != commonest) {
      allowed[row] = false;
    }
  }
  agreeing_ = process().safe_among(allowed);
  for (Index row = 0; row < counts.size(); ++row) {
    if (agreeing_.policy[row / actions] < 0) allowed[row] = safe[row];
  }
  agreeing_ = process().safe_among(allowed);
}

Matrix Episodes::totals_after(const VectorView& cost, bool agrees) const {
  check_vector(cost, mdp_.dim(), "cost");
  return Chain(process(), process().plan(cost, agrees ? agreeing_ : process().options))
      .totals(process().features);
}

void Episodes::best_features(const VectorView& cost, Vector& features) const {
  if (is_complete_) {
    mdp_.best_features(cost, features);
    return;
  }
  const Matrix best = totals_after(cost, false);
  Matrix gaps = best - totals_after(cost, true);
  drop_rounding(best, gaps);
  features.setZero(mdp_.dim());
  for (const Step& step : steps_) features += gaps.row(step.state);
}

std::vector<StepChoice> Episodes::choices(const Matrix& later) const {
  const Index actions = mdp_.actions();
  const Index dim = mdp_.dim();
  Matrix totals(static_cast<Index>(steps_.size()) * actions, later.cols());
  Matrix differences = totals;
  for (Index k = 0; k < totals.rows(); k += actions) {
    const Step& step = steps_[k / actions];
    const Index first = step.state * actions;
    totals.middleRows(k, actions) =
        process().discount * (process().transitions.middleRows(first, actions) * later);
    totals.block(k, 0, actions, dim) += process().features.middleRows(first, actions);
    differences.middleRows(k, actions) =
        totals.middleRows(k, actions).rowwise() - totals.row(k + step.action);
  }
  if (!steps_.empty()) drop_rounding(totals, differences);
  std::vector<StepChoice> all;
  for (Index k = 0; k < totals.rows(); k += actions) {
    std::vector<Index> rows;
    for (Index action = 0; action < actions; ++action) {
      if (process().options.allowed[steps_[k / actions].state * actions + action])
        rows.push_back(k + action);
    }
    const Matrix own = select_rows(differences, rows);
    all.emplace_back(own.leftCols(dim), own.cols() > dim ? Vector(own.col(dim)) : Vector());
  }
  return all;
}

}  // namespace cio::detail
