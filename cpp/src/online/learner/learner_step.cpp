// One period of a Learner with a full covariance:
//
// 1. Record the rivals that are known without a solve.
// 2. While there is a belief, cut it after a mistake, and solve again under its cost until the
//    expert's action wins. If it never does, the belief is not confirmed, and the filters start.
// 3. If the cuts now contradict an optimal expert, drop the belief.
// 4. Update the filters, if they run, and choose the next cost.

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
    if (state.belief && (!state.selector || state.has_compared()) && rival != oracle_.played())
      state.belief->add(rival);
  }
  scale_ = state.scale();
  state.total += oracle_.played();
  state.count(*cost_, scale_);
  note_meeting();
}

void LearnerStep::note_meeting() {
  if (oracle_.has_reached_expert() || oracle_.is_listed()) state_->has_met_expert = true;
}

void LearnerStep::take_items(const SparseVector& amounts) {
  FullState& state = *state_;
  const ItemPlan plan{dynamic_cast<const Items*>(problem_), &amounts};
  plan_ = plan;
  // A large plan can show that the weights in use are far off, so the filter starts anew, wider.
  const bool is_settled = state.factors && (state.factors->has_seen_items() || plan.is_small() ||
                                            PriorGeometry(state.prior).has_factor());
  if (is_settled || oracle_.left() == 0) return;
  state.factors.emplace(state.prior,
                        PriorGeometry(state.prior).balanced(ItemSample({plan}).scale()), *cost_,
                        static_cast<double>(state.steps), oracle_.expert());
  state.selector.reset();
}

Period LearnerStep::learn(Index number, const FullState& before, const SparseVector* amounts) {
  FullState& state = *state_;
  if (amounts != nullptr) take_items(*amounts);
  const Index recorded = oracle_.rivals().rows();
  // A list shows all rivals at once, and the filters' logit makes more of that.
  if (state.steps == 0 && oracle_.is_listed()) state.factors.reset();
  if (state.has_compared() && !state.factors && !state.selector) state.start_filtering(nullptr);
  record();
  const bool has_changed = state.factors && follow_factors(*state.factors, number);
  Period period = oracle_.played().isZero(0) ? Period::no_mistake : Period::update;
  if (state.belief && period == Period::update) period = revise(*state.belief);
  if (state.belief && period == Period::no_mistake && !state.selector) confirm(true);
  if (state.belief && has_changed) period = Period::contradiction;
  if (period == Period::contradiction) give_up_belief(before);
  // A tie that went the other way ends the consistency, though the cuts are kept.
  if (before.missed_ties == 0 && state.missed_ties > 0) period = Period::contradiction;
  if (before.missed_ties > 0 && period == Period::contradiction) period = Period::update;
  if (state.selector) {
    const bool was_played =
        !before.belief && !state.has_compared() && PriorGeometry(state.prior).anchor() == nullptr;
    const auto age =
        state.selector->observe(oracle_, was_played, state.prior, state.typical_scale(), random_);
    if (age && !state.belief) state.note_change(number, *age);
  }
  const MatrixView rivals = oracle_.rivals();
  for (Index i = recorded; i < rivals.rows(); ++i) state.scales.add(rivals.row(i).transpose());
  leave_moments_if_small();
  state.end_period();
  state.choose(*cost_);
  return period;
}

// Once an answer has been the expert's action the plans are small, and the selector's filters suit
// them better.
void LearnerStep::leave_moments_if_small() {
  FullState& state = *state_;
  note_meeting();
  if (state.has_met_expert && state.factors && !state.factors->has_seen_items() &&
      !state.is_led_by_factors()) {
    const Vector scale = state.typical_scale();
    if (!state.is_consistent())
      state.selector =
          FilterSelector::from_guess(state.factors->cost().cwiseProduct(scale),
                                     static_cast<double>(state.steps), state.prior, scale);
    state.factors.reset();
  }
}

void LearnerStep::give_up_belief(const FullState& before) {
  FullState& state = *state_;
  if (!state.is_filtering()) start_filtering(before.belief ? &before.belief->posterior() : nullptr);
  state.belief.reset();
}

// The belief then only keeps the cuts, for certificates and the guard. Returns whether the period
// shows a change of expert.
bool LearnerStep::follow_factors(WeightFilter& factors, Index number) {
  FullState& state = *state_;
  const std::optional<Index> age = factors.watch(oracle_.played(), state.prior, !state.belief);
  if (age) state.note_change(number, *age);
  const Index recorded = oracle_.rivals().rows();
  teach(factors);
  for (Index k = recorded; state.belief && k < oracle_.rivals().rows(); ++k) {
    const Vector rival = oracle_.rivals().row(k);
    if (!is_negligible_mistake(rival, scale_) && !state.belief->is_tie(rival))
      state.belief->add(rival);
  }
  return age.has_value();
}

bool LearnerStep::may_be_large() const {
  return !state_->has_met_expert && !oracle_.has_reached_expert() && !oracle_.is_listed() &&
         oracle_.left() >= kFull.least_probes_of_moments;
}

// In a small plan, a little noise on the weights often changes nothing.
bool LearnerStep::is_small() {
  if (!may_be_large()) return true;
  const FullState& state = *state_;
  const Eigen::ArrayXd noise = kFull.sizing_noise * random_.normals(cost_->size());
  const auto is_unmoved = [&](const Eigen::ArrayXd& shift) {
    oracle_.ask(PriorGeometry(state.prior).playable(cost_->array() * shift.exp(), scale_));
    return oracle_.answer() == oracle_.played() || oracle_.has_reached_expert();
  };
  return is_unmoved(noise) || is_unmoved(-noise);
}

// Single rivals say much about a small plan, and mislead about a large one.
void LearnerStep::teach(WeightFilter& factors) {
  const Prior& prior = state_->prior;
  if (plan_ && oracle_.left() > 0) {
    factors.match_moments(oracle_, &*plan_, prior, random_);
  } else if (is_small()) {
    factors.observe(oracle_, prior, scale_, random_);
  } else {
    factors.match_moments(oracle_, nullptr, prior, random_);
  }
}

// The selector's filters take each rival for a cut, which for a large plan leads far from the
// prior.
void LearnerStep::start_filtering(const TruncatedGaussian* posterior) {
  FullState& state = *state_;
  const PriorGeometry prior(state.prior);
  const bool has_start =
      prior.orthant() || (prior.anchor() != nullptr && !prior.anchor()->cost.isZero(0));
  if (!has_start || !may_be_large()) {
    state.start_filtering(posterior);
    return;
  }
  const Vector start = prior.anchor() != nullptr ? prior.anchor()->cost : prior.center();
  const Vector scale =
      prior.has_all_sizes() ? Vector(start.cwiseAbs().cwiseInverse()) : state.typical_scale();
  state.factors.emplace(state.prior, scale, start, 0, oracle_.expert());
  state.factors->match_moments(oracle_, nullptr, state.prior, random_);
}

// Returns whether the answer to `cost` gave the belief a cut.
bool LearnerStep::takes_answer(ConePosterior& belief, const Vector& cost) {
  if (oracle_.left() == 0 || oracle_.ask(cost) != Answer::mistake) return false;
  const Vector& difference = oracle_.answer();
  if (is_negligible_mistake(difference, scale_) || belief.is_tie(difference)) return false;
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

// Cuts that an erring expert's actions satisfy only by chance say nothing, so the filters start
// from the prior.
void LearnerStep::confirm(bool is_reproduced) {
  FullState& state = *state_;
  state.is_confirmed = is_reproduced && state.missed_ties == 0;
  // A few ties are no sign of an expert who errs, and need no filter to break them.
  const bool needs_filter = state.missed_ties > 0 ? state.has_many_ties() : !state.is_confirmed;
  if (!needs_filter && !state.has_compared()) state.selector.reset();
  if (needs_filter && !state.is_filtering()) start_filtering(nullptr);
}

// From weights in use the filter's cost will be played. If no cut speaks against it, its own answer
// may.
Period LearnerStep::try_leader(ConePosterior& belief) {
  if (!state_->is_led_by_factors() || state_->has_compared()) return Period::update;
  const Vector cost = state_->filtered_cost();
  return state_->keeps_to_cuts(cost) && takes_answer(belief, cost) ? settle(belief)
                                                                   : Period::update;
}

Period LearnerStep::settle(ConePosterior& belief) const {
  return belief.settle(state_->prior, scale_) ? Period::update : Period::contradiction;
}

Period LearnerStep::revise(ConePosterior& belief) {
  FullState& state = *state_;
  const Vector& played = oracle_.played();
  state.guard.add(played, state.steps, belief.posterior().cuts(), state.prior);
  if (is_negligible_mistake(played, scale_)) return Period::low_regret;
  if (!belief.is_tie(played)) {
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
  const FullState& state = *state_;
  const int most_replays = plan_ ? kFull.item_replays : kFull.most_replays;
  bool has_explored = false;
  for (int replays = 0; belief.settle(state.prior, scale_); ++replays) {
    if (state.guard.has_fired() || state.has_compared()) return Period::update;
    if (state.is_led_by_factors() && oracle_.has_reached_expert()) {
      confirm(true);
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

// The answers to a smooth problem only approach the expert's action.
void LearnerStep::judge(ConePosterior& belief, const Vector& answer) {
  const bool is_same = answer.cwiseQuotient(scale_).norm() < tolerance::kMostSolverNoise;
  if (!is_same && is_forced_tie(belief, answer)) ++state_->missed_ties;
  confirm(is_same);
}

}  // namespace cio::detail
