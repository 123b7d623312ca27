// How a FullState takes a period: what it does in place, and what on a copy.

#include "online/learner/full_state.hpp"

#include <utility>

#include "estimators/plan.hpp"
#include "geometry/prior_geometry.hpp"
#include "online/learner/diagonal_state.hpp"
#include "online/learner/learner_step.hpp"
#include "problems/domain.hpp"
#include "problems/traits.hpp"

namespace cio::detail {

namespace {

bool is_guessed(const Problem* problem) {
  return problem != nullptr && !traits_of(*problem).gives_true_cuts;
}

}  // namespace

std::optional<FullState> FullState::made_safe(const Problem* first) const {
  if (!undecided) return {};
  const std::optional<Prior> safe = within_first_domain(*undecided, first, false, has_prior);
  if (!safe) return {};
  FullState fresh(PriorGeometry(*safe).narrowed());
  fresh.probes = probes;
  fresh.asked = asked;
  fresh.scales = scales;
  return fresh;
}

bool FullState::takes_sparse(const Problem* problem, bool is_sparse) const {
  if (!undecided || !may_turn_diagonal) return false;
  InputKind input;
  input.is_sparse = is_sparse;
  input.has_rare_features = problem != nullptr && traits_of(*problem).has_rare_features;
  return plan_for(input, *undecided, {}).is_diagonal;
}

Owned<LearnerState> FullState::learn_sparse(SparseRound& period, Vector& cost) {
  return DiagonalState::after_first(undecided.value_or(prior), *this, period, cost);
}

void FullState::move_into_prior(Vector& cost) const { PriorGeometry(prior).project(cost); }

void FullState::begin_steps(const Problem& problem, Vector& cost) {
  if (auto safe = made_safe(&problem)) {
    *this = *std::move(safe);
    cost = PriorGeometry(prior).center();
  }
  provenance.cuts = Provenance::Cuts::guessed;
}

void FullState::learn(Round& period, Vector& cost) {
  const bool is_first_guess =
      provenance.cuts != Provenance::Cuts::guessed && is_guessed(period.problem);
  if (period.kind != Period::no_mistake && solver_noise.covers(*period.difference)) {
    pass_over(period);
    period.suboptimal = false;
  } else if (period.kind == Period::solver_suboptimal && period.amounts == nullptr) {
    learn_from_loss(period, cost);
  } else if (period.kind == Period::update || is_filtering() || undecided || is_first_guess ||
             period.amounts != nullptr) {
    learn_on_a_copy(period, cost);
  } else {
    const Monitor uninterrupted({});
    LearnerStep(*this, cost, period.problem, *period.expert, *period.difference).record();
    met += (1 - met) / kWaste.memory_of_met;
    end_period();
  }
  if (period.suboptimal) provenance.solver = Provenance::Solver::caught;
}

// An action that beats the solver's gives no cut. If all do, they may lack something that every
// answer has, which is waste with the other sign.
void FullState::learn_from_loss(const Round& period, Vector& cost) {
  FullState next = *this;
  next.total += *period.difference;
  next.undecided.reset();
  next.note_solver_noise(period.difference->transpose(), *period.expert);
  LearnerStep(next, cost, period.problem, *period.expert, *period.difference)
      .follow_waste(period.number);
  if (sets_waste_aside() || next.sets_waste_aside()) next.choose(cost);
  *this = std::move(next);
}

void FullState::pass_over(Round& period) {
  total += *period.difference;
  undecided.reset();
  period.kind = Period::low_regret;
}

// The user's solver may throw at any point.
void FullState::learn_on_a_copy(Round& period, Vector& cost) {
  std::optional<FullState> safe = made_safe(period.problem);
  FullState next = safe ? *std::move(safe) : *this;
  if (is_guessed(period.problem)) next.provenance.cuts = Provenance::Cuts::guessed;
  Vector next_cost = cost;
  LearnerStep step(next, next_cost, period.problem, *period.expert, *period.difference);
  const bool has_lost = period.kind == Period::solver_suboptimal;
  if (period.kind == Period::update || next.is_filtering() || period.amounts != nullptr) {
    const Period kind = step.learn(period.number, *this, period.amounts);
    period.kind = has_lost && kind == Period::update ? period.kind : kind;
  } else {
    step.record();
    next.end_period();
  }
  period.suboptimal = period.suboptimal || step.suboptimal_answers().rows() > 0;
  // If those answers show that the solver is noisy, the step may have taken noise for cuts.
  if (belief && note_solver_noise(step.suboptimal_answers(), *period.expert)) {
    pass_over(period);
    return;
  }
  *this = std::move(next);
  cost = next_cost;
}

}  // namespace cio::detail
