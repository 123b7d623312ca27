#include "online/learner/diagonal_state.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "data/difference.hpp"
#include "filters/options.hpp"
#include "io/json.hpp"
#include "online/learner/options.hpp"
#include "oracle/answer.hpp"
#include "problems/domain.hpp"
#include "support/checks.hpp"
#include "support/sparse.hpp"

namespace cio::detail {

namespace {

// What the expert loses, as a share of the terms that differ. Harder problems do not raise it.
double share_lost(const SparseVector& difference, const Vector& cost) {
  double size = 0;
  for (SparseVector::InnerIterator entry(difference); entry; ++entry)
    size += std::abs(entry.value() * cost[entry.index()]);
  return size > 0 ? std::max(-dot(difference, cost), 0.0) / size : 0;
}

}  // namespace

DiagonalState::DiagonalState(PerturbedAdaGrad adagrad, std::optional<Index> most_probes)
    : adagrad_(std::move(adagrad)), is_blank_(adagrad_.average().isZero(0)) {
  probes = most_probes;
}

DiagonalState::DiagonalState(const Json& saved, Index dim)
    : adagrad_(saved["descent"], dim),
      contest_{saved["lead_total"].number(0), saved["lead"].number(),
               saved["lead_variance"].number(0)},
      monitor_(saved["alarm"]),
      noise_(saved["noise"].number(0, 1)),
      losing_for_(saved["losing_for"].integer()),
      plays_iterate_(saved["plays_iterate"].flag()),
      is_blank_(saved["is_blank"].flag()) {
  restore_shared(saved, dim);
}

Json DiagonalState::state() const {
  return shared_state()
      .set("descent", adagrad_.state())
      .set("lead", contest_.sum)
      .set("lead_variance", contest_.squares)
      .set("lead_total", contest_.total)
      .set("alarm", monitor_.state())
      .set("noise", noise_)
      .set("losing_for", losing_for_)
      .set("plays_iterate", plays_iterate_)
      .set("is_blank", is_blank_);
}

Owned<LearnerState> DiagonalState::after_first(const Prior& prior, const LearnerState& before,
                                               SparseRound& period, Vector& cost) {
  const Prior solvable =
      within_first_domain(prior, period.problem, true, before.has_prior).value_or(prior);
  DiagonalState fresh(PerturbedAdaGrad::starting_with(solvable, period.problem), before.probes);
  fresh.asked = before.asked;
  Vector next = fresh.adagrad_.playable();
  fresh.step(period, next);
  auto owned = Owned<LearnerState>::holding(std::move(fresh));
  cost.swap(next);
  return owned;
}

Owned<LearnerState> DiagonalState::learn_sparse(SparseRound& period, Vector& cost) {
  if (adagrad_.running().periods == 0) return after_first(adagrad_.prior(), *this, period, cost);
  step(period, cost);
  return {};
}

// It has no posterior, so the noise of its probes stands in. A weight that is unseen is wide open.
CostSample DiagonalState::sample(const Problem& problem, const MatrixView& /*seen*/, Index count,
                                 Random& random) const {
  const Vector center = adagrad_.playable();
  checked_dim(center.size(), "to ask a question, the number of features");
  Vector deviations = Vector::Constant(center.size(), center.cwiseAbs().mean());
  for (const Index j : adagrad_.features()) {
    if (adagrad_.noise(j) > 0) deviations[j] = adagrad_.noise(j);
  }
  CostSample drawn{
      Matrix(count, center.size()),
      within_first_domain(adagrad_.prior(), &problem, true, has_prior).value_or(adagrad_.prior()),
      deviations.cwiseInverse(), kComparisons.usual_noise};
  for (Index k = 0; k < count; ++k)
    drawn.costs.row(k) = center + deviations.cwiseProduct(random.normals(center.size()));
  return drawn;
}

void DiagonalState::learn(Round& period, Vector& cost) {
  const SparseVector expert = sparse_of(*period.expert);
  const SparseVector difference = sparse_of(*period.difference);
  SparseRound sparse{period.problem, &expert, &difference, false, period.number};
  step(sparse, cost);
  period.suboptimal = sparse.suboptimal;
}

// Returns the calls of the solver that it made, of those `left`.
Index DiagonalState::learn_spread(PerturbedAdaGrad::Update& update, const Problem* problem,
                                  const SparseVector& expert, const SparseVector& played,
                                  Index left) const {
  const Vector* start = adagrad_.start();
  if (start == nullptr) return 0;
  const Index period = adagrad_.running().periods;
  if (left > 0 && (period < kDiagonal.spread_periods || period % 10 == 0)) {
    update.learn_spread(probe_sparse(*problem, *start, expert));
    return 1;
  }
  const bool is_ungauged = adagrad_.running().spread(false) == 0;
  if (is_ungauged || (left == 0 && dot(played, *start) < 0)) update.learn_spread(played);
  return 0;
}

// Returns whether the other cost is played from now on.
bool DiagonalState::contest(const SparseVector& played, const SparseVector& rival) {
  contest_.add(adagrad_.distance(plays_iterate_ ? played : rival),
               adagrad_.distance(plays_iterate_ ? rival : played), 1, kDiagonal.kept);
  const bool is_ahead = contest_.lead() > (plays_iterate_ ? 0 : 1);
  return std::exchange(plays_iterate_, is_ahead) != is_ahead;
}

void DiagonalState::publish(const std::vector<Index>& changed, Vector& cost) {
  const Vector& played = plays_iterate_ ? adagrad_.iterate() : adagrad_.average();
  if (is_blank_) {
    if (std::all_of(changed.begin(), changed.end(), [&](Index j) { return played[j] == 0; }))
      return;
    is_blank_ = false;
    cost.setZero();
  }
  for (const Index j : changed) cost[j] = played[j];
}

void DiagonalState::step(SparseRound& period, Vector& cost) {
  const Problem* problem = period.problem;
  const SparseVector& expert = *period.expert;
  const SparseVector& played = *period.difference;
  Index left = problem == nullptr ? 0 : probes.value_or(kDiagonal.noisy_probes + 2);
  Random random(adagrad_.running().periods);
  PerturbedAdaGrad::Update update(adagrad_, problem, expert);
  left -= learn_spread(update, problem, expert, played, left);
  std::optional<SparseVector> rival;
  if (left > 1 && !is_blank_) {
    --left;
    rival =
        probe_sparse(*problem, plays_iterate_ ? adagrad_.average() : adagrad_.iterate(), expert);
  }
  if (!is_blank_) update.judge(played, cost);
  // The iterate soon follows a change, and would hide it. The average does not.
  const double severity =
      plays_iterate_ && rival ? share_lost(*rival, adagrad_.average()) : share_lost(played, cost);
  update.correct(played);
  if (rival && subtract_sparse(*rival, played).nonZeros() > 0) update.correct(*rival);
  double noise = noise_;
  // An expert may beat a heuristic every time, but the solver's own answers to other costs do not.
  bool is_losing = left > 0 && dot(played, cost) > 0;
  for (Index k = 0; k < std::min(left, kDiagonal.noisy_probes); ++k) {
    const PerturbedAdaGrad::Update::Probe probe = update.probe(
        [&](const Vector& tried) { return probe_sparse(*problem, tried, expert); }, random);
    noise += (probe.noise - noise) / 20;
    is_losing = is_losing && dot(subtract_sparse(played, probe.difference), cost) >= 0;
  }
  if (is_losing && losing_for_ + 1 == kDiagonal.losing_periods)
    check_minimises(*problem, known(), probes.value_or(kFull.most_probes));
  const std::vector<Index> changed =
      update.finish(kDiagonal.forgetting, plays_iterate_ ? kDiagonal.fading : 0);

  noise_ = noise;
  losing_for_ = is_losing ? losing_for_ + 1 : 0;
  period.suboptimal = losing_for_ >= kDiagonal.losing_periods;
  if (const std::optional<Index> age = monitor_.add_loss(severity)) {
    add_change(period.number - *age);
    adagrad_.restart();
    contest_ = {};
    plays_iterate_ = false;
    publish(adagrad_.features(), cost);
    return;
  }
  publish(rival && contest(played, *rival) ? adagrad_.features() : changed, cost);
}

}  // namespace cio::detail
