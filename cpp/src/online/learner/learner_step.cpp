// One period of a Learner with a full covariance:
//
// 1. Record the rivals that are known without a solve.
// 2. While there is a belief, cut it after a mistake, and solve again until the expert's action
// wins.
// 3. If the cuts or the ties now contradict an optimal expert, drop the belief and start the
// filters.
// 4. Update the filters, if they run, and choose the next cost.

#include "online/learner/learner_step.hpp"

#include <algorithm>
#include <utility>

#include "geometry/consistency.hpp"
#include "geometry/linear_algebra.hpp"
#include "geometry/prior_geometry.hpp"
#include "online/learner/options.hpp"
#include "support/tolerances.hpp"

namespace cio::detail {
namespace {

bool is_negligible_mistake(const Vector& difference, const Vector& scale) {
  return difference.cwiseQuotient(scale).norm() < tolerance::kNegligibleMistake;
}

// Whether the cuts force most weights to zero, which a prior with a factor denies.
bool has_collapsed(ConePosterior& belief, const Prior& prior) {
  const Vector& start = PriorGeometry(prior).anchor()->cost;
  Index zeros = 0;
  for (Index j = 0; j < start.size(); ++j) {
    if (start[j] != 0 && belief.is_tie(Vector::Unit(start.size(), j))) ++zeros;
  }
  return 2 * zeros > (start.array() != 0).count();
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
      random_(state.steps) {}

void LearnerStep::record() {
  FullState& state = *state_;
  const MatrixView rivals = oracle_.rivals();
  for (Index i = 0; i < rivals.rows(); ++i) {
    const auto rival = rivals.row(i).transpose();
    state.scales.add(rival);
    if (state.belief && (!state.selector || state.has_compared()) && rival != oracle_.played())
      state.belief->add(rival);
  }
  scale_ = state.scales.scale();
  state.total += oracle_.played();
  state.count(*cost_, scale_);
}

Period LearnerStep::learn(Index number, const FullState& before) {
  FullState& state = *state_;
  const Index recorded = oracle_.rivals().rows();
  // A list shows all rivals at once, and the filters' logit makes more of that.
  if (state.steps == 0 && oracle_.is_listed()) state.factors.reset();
  if (state.has_compared() && !state.factors && !state.selector) state.start_filtering(nullptr);
  record();
  const bool has_changed = state.factors && follow_factors(*state.factors, number);
  Period period = oracle_.played().isZero(0) ? Period::no_mistake : Period::update;
  if (state.belief && period == Period::update) period = revise(*state.belief);
  if (state.belief && state.selector && !state.has_compared() && period != Period::contradiction &&
      ties_refute(*state.belief)) {
    period = Period::contradiction;
  }
  if (state.belief && state.factors && (has_changed || has_collapsed(*state.belief, state.prior))) {
    period = Period::contradiction;
  }
  if (period == Period::contradiction) give_up_belief(before);
  if (state.selector) {
    const bool was_played =
        !before.belief && !state.has_compared() && PriorGeometry(state.prior).anchor() == nullptr;
    const auto age =
        state.selector->observe(oracle_, was_played, state.prior, state.scales.typical(), random_);
    if (age && !state.belief) state.note_change(number, *age);
  }
  const MatrixView rivals = oracle_.rivals();
  for (Index i = recorded; i < rivals.rows(); ++i) state.scales.add(rivals.row(i).transpose());
  state.end_period();
  state.choose(*cost_);
  return period;
}

void LearnerStep::give_up_belief(const FullState& before) {
  FullState& state = *state_;
  // Many ties may be errors that have flattened the posterior.
  const bool is_trusted = before.belief && kFull.periods_a_trusted_tie * before.ties <=
                                               std::max<Index>(before.steps, 40);
  if (!state.is_filtering())
    state.start_filtering(is_trusted ? &before.belief->posterior() : nullptr);
  state.belief.reset();
}

// The belief then only keeps the cuts, for certificates and the guard. Returns whether the period
// shows a change of expert.
bool LearnerStep::follow_factors(FactorFilter& factors, Index number) {
  FullState& state = *state_;
  const std::optional<Index> age = factors.watch(oracle_.played(), state.prior, !state.belief);
  if (age) state.note_change(number, *age);
  const Index recorded = oracle_.rivals().rows();
  factors.observe(oracle_, state.prior, scale_, random_);
  for (Index k = recorded; state.belief && k < oracle_.rivals().rows(); ++k) {
    const Vector rival = oracle_.rivals().row(k);
    if (!is_negligible_mistake(rival, scale_) && !state.belief->is_tie(rival))
      state.belief->add(rival);
  }
  return age.has_value();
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

// After a mistake the problem is solved again under the new cost, until the expert's action wins.
Period LearnerStep::revise(ConePosterior& belief) {
  FullState& state = *state_;
  const Vector& played = oracle_.played();
  const Index dim = played.size();
  state.guard.add(played, state.steps, belief.posterior().cuts(), state.prior);
  if (is_negligible_mistake(played, scale_)) return Period::low_regret;
  if (belief.is_tie(played)) {
    // An erring expert can be explained by a cost that ignores most features. Ties then abound.
    // Optimal experts tie too, so it takes more of them before a solver is troubled.
    const Index rarest =
        oracle_.is_listed() ? kFull.periods_a_listed_tie : kFull.periods_a_solved_tie;
    ++state.ties;
    const bool ties_abound = state.ties > 5 + dim && rarest * state.ties > state.steps;
    if (ties_abound && !state.is_filtering()) state.start_filtering(nullptr);
    if (state.ties > 20 + 8 * dim) return Period::low_regret;
  }
  belief.add(played);
  bool has_explored = false;
  for (int replays = 0; belief.settle(state.prior, scale_); ++replays) {
    state.choose(*cost_);
    if (replays == kFull.most_replays || state.guard.has_fired() || state.factors ||
        state.has_compared())
      return Period::update;
    if (takes_answer(belief, *cost_)) continue;
    if (std::exchange(has_explored, true) || !explore(belief)) return Period::update;
  }
  return Period::contradiction;
}

bool LearnerStep::ties_refute(ConePosterior& belief) {
  FullState& state = *state_;
  Rows tied(scale_.size());
  if (oracle_.is_listed()) {
    const MatrixView rivals = oracle_.rivals();
    for (Index i = 0; i < rivals.rows(); ++i) {
      if (belief.is_tie(rivals.row(i).transpose())) tied.append(rivals.row(i).transpose());
    }
    state.tie_test.ties().add(tied.view(), oracle_.copies(), 1);
  } else if (oracle_.left() >= kFull.tie_probes) {
    for (Index k = 0; k < kFull.tie_probes; ++k) {
      oracle_.ask(nudged(*cost_, state.prior, scale_, random_));
      if (belief.is_tie(oracle_.answer())) tied.append(oracle_.answer());
    }
    state.tie_test.ties().add_answers(tied.view(), scale_, 1);
  }
  return state.tie_test.refutes(state.prior, scale_);
}

}  // namespace cio::detail
