#include "cio/online/learner.hpp"

#include <utility>

#include "cio/monitor.hpp"
#include "estimators/sparse/covariance.hpp"
#include "geometry/prior_geometry.hpp"
#include "online/learner/diagonal_state.hpp"
#include "online/learner/full_state.hpp"
#include "online/learner/learner_step.hpp"
#include "online/learner_format.hpp"
#include "problems/domain.hpp"
#include "problems/traits.hpp"
#include "support/checks.hpp"

namespace cio {
namespace {

using detail::DiagonalState;
using detail::FullState;
using detail::LearnerStep;
using detail::Provenance;

constexpr Index kMostProbesSetting = 1000000000;

// As `fit` does, but from the first problem alone.
std::optional<Prior> solvable_prior(const Prior& prior, const Problem* first, bool by_signs) {
  if (first == nullptr || !detail::leaves_signs_open(prior)) return {};
  const std::optional<detail::CostDomain> domain = detail::traits_of(*first).domain;
  if (!domain || (domain->is_narrow && PriorGeometry(prior).anchor() == nullptr)) return {};
  const std::optional<detail::Solvable> solvable = detail::within_domains(prior, {first}, by_signs);
  return solvable ? std::optional(solvable->prior) : std::nullopt;
}

bool is_guessed(const Problem* problem) {
  return problem != nullptr && !detail::traits_of(*problem).gives_true_cuts;
}

// A fresh state whose prior keeps every cost that is tried solvable, if the first problem needs
// one.
std::optional<FullState> made_safe(const FullState& state, const Problem* first) {
  if (!state.undecided) return {};
  const std::optional<Prior> safe = solvable_prior(*state.undecided, first, false);
  if (!safe) return {};
  FullState fresh(PriorGeometry(*safe).narrowed());
  fresh.probes = state.probes;
  return fresh;
}

}  // namespace

Learner::Learner(Index dim, const std::optional<Prior>& prior, std::optional<Index> probes,
                 Covariance covariance)
    : OnlineLearner(Vector::Zero(covariance == Covariance::full
                                     ? detail::checked_dim(dim, "with a full covariance, dim")
                                     : detail::checked_sparse_dim(dim))) {
  Prior known = PriorGeometry::or_free_or_around(prior, dim);
  if (detail::needs_diagonal(covariance, known, {})) {
    diagonal_ = detail::Owned(DiagonalState(detail::PerturbedAdaGrad(std::move(known)), {}));
    mutable_cost() = diagonal_->adagrad().playable();
  } else {
    const PriorGeometry geometry(known);
    state_ = detail::Owned(FullState(geometry.narrowed()));
    const detail::Anchor* anchor = geometry.anchor();
    const bool has_start = anchor != nullptr && !anchor->cost.isZero(0);
    mutable_cost() = has_start ? anchor->cost : PriorGeometry(state_->prior).center();
    if (geometry.signs() != nullptr) state_->undecided = known;
    state_->may_turn_diagonal = covariance == Covariance::automatic;
  }
  set_probes(probes);
}

Learner::Learner(Vector cost, FullState state)
    : OnlineLearner(std::move(cost)), state_(std::move(state)) {}

Learner::Learner(Vector cost, DiagonalState state)
    : OnlineLearner(std::move(cost)), diagonal_(std::move(state)) {}

bool Learner::enrol() noexcept {
  detail::Format format = detail::LearnerFormat::of<Learner>(
      "Learner",
      [](const Learner& self) {
        return self.diagonal_ ? self.diagonal_->state() : self.state_->state();
      },
      [](const Vector& cost, const detail::Json& saved) {
        return saved.has("descent") ? Learner(cost, DiagonalState(saved, cost.size()))
                                    : Learner(cost, FullState(saved, cost.size()));
      });
  format.may_be_diagonal = true;
  return detail::enrol_format(std::move(format));
}

Covariance Learner::covariance() const {
  return diagonal_ ? Covariance::diagonal : Covariance::full;
}

bool Learner::takes_sparse(const Problem* problem, bool is_sparse) const {
  if (diagonal_) return true;
  const std::optional<Prior>& prior = state_->undecided;
  return prior && state_->may_turn_diagonal &&
         detail::needs_diagonal(
             Covariance::automatic, *prior,
             {is_sparse, problem != nullptr && detail::traits_of(*problem).has_rare_features});
}

void Learner::move_into_prior(Vector& cost) const {
  if (state_) PriorGeometry(state_->prior).project(cost);
}

void Learner::begin_episodes(const Problem& episodes) {
  if (auto safe = made_safe(*state_, &episodes)) {
    *state_ = *std::move(safe);
    mutable_cost() = PriorGeometry(state_->prior).center();
  }
  state_->provenance.cuts = Provenance::Cuts::guessed;
}

// The first period may bring a network's plain cost to start from, so it works on a new state.
void Learner::learn_sparse(SparseRound& round) {
  if (diagonal_ && diagonal_->adagrad().running().periods > 0) {
    diagonal_->learn(round.problem, *round.expert, *round.difference, mutable_cost());
  } else {
    const Prior prior =
        diagonal_ ? diagonal_->adagrad().prior() : state_->undecided.value_or(state_->prior);
    detail::Owned fresh(DiagonalState(
        detail::PerturbedAdaGrad::starting_with(
            solvable_prior(prior, round.problem, true).value_or(prior), round.problem),
        probes()));
    Vector next = fresh->adagrad().playable();
    fresh->learn(round.problem, *round.expert, *round.difference, next);
    diagonal_ = std::move(fresh);
    state_ = {};
    mutable_cost().swap(next);
  }
  round.suboptimal = diagonal_->doubts_solver();
}

void Learner::witness(Round& round) {
  if (round.kind == Period::solver_suboptimal) {
    state_->total += *round.difference;
    state_->undecided.reset();
    if (state_->solver_noise.covers(*round.difference)) {
      round.kind = Period::low_regret;
      round.suboptimal = false;
    }
    state_->note_solver_noise(round.difference->transpose(), *round.expert);
    if (round.suboptimal) state_->provenance.solver = Provenance::Solver::caught;
  } else if (state_->is_filtering() || state_->undecided ||
             (state_->provenance.cuts != Provenance::Cuts::guessed && is_guessed(round.problem))) {
    round.kind = learn(round);
  } else {
    const Monitor uninterrupted({});
    LearnerStep(*state_, mutable_cost(), round.problem, *round.expert, *round.difference).record();
    state_->end_period();
  }
}

Period Learner::learn(Round& round) {
  const auto pass_over = [&] {
    state_->total += *round.difference;
    state_->undecided.reset();
    return Period::low_regret;
  };
  if (round.kind == Period::update && state_->solver_noise.covers(*round.difference)) {
    return pass_over();
  }
  // The user's solver may throw at any point, so the lesson works on copies.
  std::optional<FullState> safe = made_safe(*state_, round.problem);
  FullState state = safe ? *std::move(safe) : *state_;
  if (is_guessed(round.problem)) state.provenance.cuts = Provenance::Cuts::guessed;
  Vector next = cost();
  LearnerStep step(state, next, round.problem, *round.expert, *round.difference);
  Period period = round.kind;
  if (period == Period::update || state.is_filtering()) {
    period = step.learn(periods(), *state_);
  } else {
    step.record();
    state.end_period();
  }
  round.suboptimal = step.suboptimal_answers().rows() > 0;
  if (round.suboptimal)
    state.provenance.solver = state_->provenance.solver = Provenance::Solver::caught;
  // The lesson may have taken such noise for cuts.
  if (state_->belief && state_->note_solver_noise(step.suboptimal_answers(), *round.expert)) {
    return pass_over();
  }
  *state_ = std::move(state);
  mutable_cost() = next;
  return period;
}

std::optional<Index> Learner::probes() const {
  return diagonal_ ? diagonal_->probes : state_->probes;
}

void Learner::set_probes(std::optional<Index> probes) {
  if (probes && (*probes < 0 || *probes > kMostProbesSetting)) {
    throw InputError(
        detail::message("probes must be from 0 to ", kMostProbesSetting, ", got ", *probes));
  }
  (diagonal_ ? diagonal_->probes : state_->probes) = probes;
}

double Learner::noise() const {
  if (diagonal_) return diagonal_->noise();
  return state_->noise();
}

double Learner::blunder_rate() const {
  if (diagonal_) return diagonal_->adagrad().running().blunders;
  return state_->blunder_rate();
}

const std::vector<Index>& Learner::changes() const {
  static const std::vector<Index> none;
  return diagonal_ ? none : state_->changes;
}

bool Learner::consistent() const { return state_ && state_->belief.has_value(); }

bool Learner::guarded() const { return consistent() && state_->guard.has_fired(); }

std::optional<double> Learner::regret_bound() const {
  const auto knowledge = diagonal_ ? std::nullopt : state_->knowledge();
  return knowledge ? knowledge->regret_bound(state_->total) : std::nullopt;
}

Assurance Learner::assure(const Problem& problem, const Vector& own) const {
  detail::check_vector(own, dim(), "the features of the solver's action");
  const auto knowledge = diagonal_ ? std::nullopt : state_->knowledge();
  return knowledge ? knowledge->certify(problem, own) : Assurance();
}

}  // namespace cio
