// One period of a Learner with a full covariance:
//
// 1. Record the rivals that are known without a solve.
// 2. Update the filter, if it runs.
// 3. While there is a belief, cut it after a mistake, and solve again under its cost until the
//    expert's action wins. If it never does, the belief is not confirmed, and the filter starts.
// 4. If the cuts now contradict an optimal expert, drop the belief, and start the filter.
// 5. Choose the next cost.

#include "online/learner/learner_step.hpp"

#include <algorithm>
#include <utility>

#include "data/item_sample.hpp"
#include "geometry/linear_algebra.hpp"
#include "geometry/prior_geometry.hpp"
#include "geometry/section.hpp"
#include "online/learner/options.hpp"
#include "support/tolerances.hpp"

namespace cio::detail {
namespace {

bool is_negligible_mistake(const Vector& difference, const Vector& scale) {
  return difference.cwiseQuotient(scale).norm() < tolerance::kNegligibleMistake;
}

// The answers to a smooth problem only approach the expert's action.
bool is_nearly_same(const Vector& difference, const Vector& scale) {
  return difference.cwiseQuotient(scale).norm() < tolerance::kMostSolverNoise;
}

const TruncatedGaussian* posterior_in(const FullState& state) {
  return state.belief ? &state.belief->posterior() : nullptr;
}

// A tie that went the other way ends the consistency, though the cuts are kept.
Period with_ties(Period period, const FullState& before, const FullState& after) {
  if (before.missed_ties > 0) return period == Period::contradiction ? Period::update : period;
  return after.missed_ties > 0 ? Period::contradiction : period;
}

// The posterior also takes a cone that is merely very thin for a tie, so the cuts themselves
// decide.
bool is_forced_tie(ConePosterior& belief, const Vector& difference) {
  if (!belief.is_tie(difference)) return false;
  Rows cuts(belief.posterior().cuts());
  cuts.append(difference.normalized());
  return Section(cuts.view(), belief.posterior().scale()).is_tie(cuts.size() - 1);
}

}  // namespace

// A period's random numbers depend on its number alone, so there is no state to save or to restore.
LearnerStep::LearnerStep(FullState& state, Vector& cost, const Problem* problem,
                         const VectorView& expert, const Vector& played)
    : state_(&state),
      cost_(&cost),
      oracle_(problem, expert, played,
              std::min(state.probes.value_or(kFull.most_probes), kFull.most_probes),
              state.solver_noise, state.prior),
      random_(state.steps),
      problem_(problem) {}

void LearnerStep::record() {
  FullState& state = *state_;
  const MatrixView rivals = oracle_.rivals();
  for (Index i = 0; i < rivals.rows(); ++i) {
    const auto rival = rivals.row(i).transpose();
    state.scales.add(rival);
    if (takes_cuts() && state.belief && rival != oracle_.played()) state.belief->add(rival);
  }
  state.has_listed = state.has_listed || oracle_.is_listed();
  if (state.has_listed) state.unpaid.setZero();
  state.unpaid = (oracle_.expert().array() == 0).select(state.unpaid, 0);
  scale_ = state.scale();
  state.total += oracle_.played();
  state.count(*cost_, scale_);
}

// Cuts that an erring expert's actions satisfy only by chance say nothing.
bool LearnerStep::takes_cuts() const {
  return state_->belief && (!state_->filter || is_filter_kept());
}

bool LearnerStep::is_filter_kept() const {
  return state_->is_led_by_filter() || (state_->filter && state_->filter->has_seen_items());
}

Period LearnerStep::learn(Index number, const FullState& before, const SparseVector* amounts) {
  FullState& state = *state_;
  if (amounts != nullptr && oracle_.left() > 0)
    plan_ = {dynamic_cast<const Items*>(problem_), amounts};
  const Index recorded = oracle_.rivals().rows();
  record();
  if (!state.filter && (plan_ || state.is_led_by_filter()))
    start_filter(state.belief && state.steps > 1 ? posterior_in(before) : nullptr);
  const bool had_filter = state.filter.has_value();
  const std::optional<Index> age = follow();
  Period period = oracle_.played().isZero(0) ? Period::no_mistake : Period::update;
  if (state.belief && period == Period::update) period = revise(*state.belief);
  if (takes_cuts() && period == Period::no_mistake) confirm(true);
  const MatrixView rivals = oracle_.rivals();
  for (Index i = recorded; i < rivals.rows(); ++i) state.scales.add(rivals.row(i).transpose());
  if (period == Period::contradiction) {
    if (!state.filter) start_filter(posterior_in(before));
    state.belief.reset();
  }
  if (!had_filter) follow();
  follow_waste(number);
  // While the cuts agree, a change that the filter sees is rather a prior that was wrong.
  const bool may_change = !state.belief || (!state.is_confirmed && is_filter_kept());
  if (age && may_change && !before.sets_waste_aside()) state.note_change(number, *age);
  period = with_ties(period, before, state);
  state.end_period();
  // A cost that has just given an optimal expert's action stays.
  if (period != Period::no_mistake || !state.is_consistent() || state.has_compared())
    state.choose(*cost_);
  return period;
}

void LearnerStep::start_filter(const TruncatedGaussian* posterior) {
  Coordinates coordinates = state_->coordinates({oracle_.is_listed(), plan_.has_value()});
  if (plan_) coordinates.scale = state_->adjusted(ItemSample({*plan_}).scale());
  state_->start_filter(posterior, std::move(coordinates));
  if (state_->filter && state_->steps > 1) state_->filter->note_match();  // or it would have begun
}

// It stops once several of the recent actions were met, and starts again after a change.
void LearnerStep::follow_waste(Index number) {
  FullState& state = *state_;
  state.met += ((oracle_.has_reached_expert() ? 1 : 0) - state.met) / kWaste.memory_of_met;
  if (state.met > 4 * kWaste.few_met) state.waste.reset();
  const bool may_be_optimal =
      state.belief && state.is_confirmed && state.provenance.solver == Provenance::Solver::trusted;
  if (may_be_optimal || state.has_compared() || plan_ || oracle_.left() < 4) return;
  if (!state.waste && state.met < kWaste.few_met && !oracle_.is_listed() &&
      static_cast<double>(number) >= kWaste.least_plans * static_cast<double>(cost_->size()))
    state.waste.emplace(*cost_, state.typical_scale());
  if (!state.waste) return;
  const auto answer_to = [&](const Vector& cost) {
    oracle_.ask(PriorGeometry(state.prior).playable(cost, state.scale()));
    return oracle_.answer();
  };
  const bool leads = state.sets_waste_aside();
  Vector rival = leads ? *cost_ : state.waste->cost();
  if (leads) state.choose_as_seen(rival);
  const Vector other = answer_to(rival);
  const double loss = state.waste->contest().add(oracle_.expert(), leads ? oracle_.played() : other,
                                                 leads ? other : oracle_.played());
  Random random(number, 1);
  Matrix answers = state.waste->probes(state.prior, kWaste.reach_of_learner, random);
  for (auto row : answers.rowwise()) row = answer_to(row);
  state.waste->step(oracle_.expert(), answers, state.prior);
  if (!leads) state.waste_monitor = {};
  if (const std::optional<Index> age = state.waste_monitor.add_loss(loss)) {
    state.note_change(number, *age);
    state.waste.emplace(*cost_, state.typical_scale());
  }
}

// Updates the filter, and returns what that does.
std::optional<Index> LearnerStep::follow() {
  FullState& state = *state_;
  if (!state.filter) return {};
  if (!plan_) state.filter->rescale(state.typical_scale());
  const Index known = oracle_.rivals().rows();
  const std::optional<Index> age =
      state.filter->observe(oracle_, *cost_, plan_ ? &*plan_ : nullptr, random_);
  if (!takes_cuts() || !state.belief) return age;
  ConePosterior& belief = *state.belief;
  for (Index k = known; k < oracle_.rivals().rows(); ++k) {
    const Vector rival = oracle_.rivals().row(k);
    if (!is_negligible_mistake(rival, scale_) && !belief.is_tie(rival)) belief.add(rival);
  }
  return age;
}

// A thin cone must not pass for a tie where that would end the consistency.
bool LearnerStep::is_tie(ConePosterior& belief, const Vector& difference) const {
  const bool is_harmless = state_->missed_ties > 0 || is_nearly_same(difference, scale_);
  return is_harmless ? belief.is_tie(difference) : is_forced_tie(belief, difference);
}

// Returns whether the answer to `cost` gave the belief a cut.
bool LearnerStep::takes_answer(ConePosterior& belief, const Vector& cost) {
  if (oracle_.left() == 0 || oracle_.ask(cost) != Answer::mistake) return false;
  const Vector& difference = oracle_.answer();
  if (is_negligible_mistake(difference, scale_) || is_tie(belief, difference)) return false;
  belief.add(difference);
  return true;
}

// Most regret falls in the first periods. There, a few answers to costs that the expert might have
// are worth their calls. Returns whether one gave a cut.
bool LearnerStep::explore(ConePosterior& belief) {
  const Index dim = scale_.size();
  if (oracle_.is_listed() || state_->steps > kFull.exploring_periods * dim) return false;
  const TruncatedGaussian& posterior = belief.posterior();
  bool found = false;
  for (int k = 0; k < kFull.exploring_probes; ++k) {
    const Vector cost =
        posterior.mean() +
        kFull.exploring_width * transposed_times(posterior.cov_factor(), random_.normals(dim));
    if (takes_answer(belief, PriorGeometry(state_->prior).playable(cost, scale_))) found = true;
  }
  return found;
}

void LearnerStep::confirm(bool is_reproduced) {
  FullState& state = *state_;
  state.is_confirmed = is_reproduced && state.missed_ties == 0;
  // A few ties are no sign of an expert who errs, and need no filter to break them.
  const bool needs_filter = state.missed_ties > 0 ? state.has_many_ties() : !state.is_confirmed;
  if (!needs_filter && !is_filter_kept()) state.filter.reset();
  // The belief may have been bent by an error, so only the first periods are taken over, one by
  // one.
  if (needs_filter && !state.filter)
    start_filter(state.opening.empty() ? nullptr : posterior_in(state));
}

void LearnerStep::confirm_unless_tied(ConePosterior& belief) {
  const bool has_tied = is_forced_tie(belief, oracle_.played());
  state_->missed_ties += static_cast<Index>(has_tied);
  confirm(!has_tied);
}

// From weights in use the filter's cost will be played. If no cut speaks against it, its own answer
// may.
Period LearnerStep::try_leader(ConePosterior& belief) {
  if (!state_->is_led_by_filter() || state_->has_compared()) return Period::update;
  const Vector cost = state_->filtered_cost();
  return state_->keeps_to_cuts(cost) && takes_answer(belief, cost) ? settle(belief)
                                                                   : Period::update;
}

Period LearnerStep::settle(ConePosterior& belief) const {
  return belief.settle(state_->prior, scale_, true) ? Period::update : Period::contradiction;
}

Period LearnerStep::revise(ConePosterior& belief) {
  FullState& state = *state_;
  const Vector& played = oracle_.played();
  state.guard.add(played, state.steps, belief.posterior().cuts(), state.prior);
  if (is_negligible_mistake(played, scale_)) return Period::low_regret;
  if (!is_tie(belief, played)) {
    belief.add(played);
  } else if (state.missed_ties > 0) {
    ++state.missed_ties;
    confirm(false);
    return Period::update;
  }
  return replay(belief) == Period::update ? try_leader(belief) : Period::contradiction;
}

// After a mistake the problem is solved again under the belief's cost, until the expert's action
// wins.
Period LearnerStep::replay(ConePosterior& belief) {
  FullState& state = *state_;
  const int most_replays = plan_ ? kFull.item_replays : kFull.most_replays;
  const auto lenient_rounds = static_cast<int>(!state.is_led_by_filter());
  bool has_explored = false;
  for (int replays = 0; belief.settle(state.prior, scale_, replays >= lenient_rounds); ++replays) {
    if (state.guard.has_fired() || state.has_compared()) return Period::update;
    if (state.is_led_by_filter() && oracle_.has_reached_expert()) {
      confirm_unless_tied(belief);
      return Period::update;
    }
    if (oracle_.left() == 0) {
      if (plan_ || is_forced_tie(belief, oracle_.played())) judge(belief, oracle_.played());
      return Period::update;
    }
    const bool is_cut = takes_answer(belief, state.exact_cost().value_or(*cost_));
    if (is_cut && replays < most_replays) continue;
    const Vector last = oracle_.answer();
    // A heuristic that loses to the expert shows nothing about the cost.
    if (is_cut || oracle_.suboptimal().rows() == 0) judge(belief, last);
    if (is_cut) return settle(belief);
    if (state.is_filtering() || std::exchange(has_explored, true) || !explore(belief))
      return Period::update;
  }
  return Period::contradiction;
}

void LearnerStep::judge(ConePosterior& belief, const Vector& answer) {
  const bool is_same = is_nearly_same(answer, scale_);
  if (!is_same && is_forced_tie(belief, answer)) ++state_->missed_ties;
  confirm(is_same);
}

}  // namespace cio::detail
