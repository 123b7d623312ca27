#include "cio/online/learner.hpp"

#include <utility>

#include "cio/monitor.hpp"
#include "geometry/prior_geometry.hpp"
#include "inference/knowledge.hpp"
#include "io/json.hpp"
#include "online/learner_state.hpp"
#include "online/lesson.hpp"
#include "support/checks.hpp"

namespace cio {
namespace {

using detail::LearnerState;
using detail::Lesson;

constexpr Index kMostProbesSetting = 1000000000;

detail::Knowledge knowledge_of(const Prior& prior, const detail::Belief& belief) {
  return {prior, belief.posterior().cuts(), belief.posterior().scale()};
}

}  // namespace

Learner::Holder::Holder(LearnerState state)
    : state_(std::make_unique<LearnerState>(std::move(state))) {}
Learner::Holder::~Holder() = default;
Learner::Holder::Holder(const Holder& other) : Holder(*other) {}
Learner::Holder::Holder(Holder&& other) noexcept = default;
Learner::Holder& Learner::Holder::operator=(const Holder& other) { return *this = Holder(other); }
Learner::Holder& Learner::Holder::operator=(Holder&& other) noexcept = default;

Learner::Learner(Index dim, const std::optional<Prior>& prior, std::optional<Index> probes)
    : OnlineLearner(Vector::Zero(detail::checked_dim(dim))),
      state_(LearnerState(PriorGeometry::or_free(prior, dim))) {
  mutable_cost() = PriorGeometry(state_->prior).center();
  set_probes(probes);
}

Learner::Learner(Vector cost, LearnerState state)
    : OnlineLearner(std::move(cost)), state_(std::move(state)) {}

Learner::Learner(const detail::Json& saved)
    : OnlineLearner(saved), state_(LearnerState(saved["state"], dim())) {}

detail::Json Learner::learner_state() const { return state_->state(); }

void Learner::witness(Round& round) {
  if (round.kind == Period::solver_suboptimal) {
    state_->total += *round.difference;
  } else if (state_->tracker) {
    learn(round);
  } else {
    const Monitor uninterrupted({});
    Lesson(*state_, mutable_cost(), round.problem, *round.expert, *round.difference).record();
    state_->end_period();
  }
}

Period Learner::learn(Round& round) {
  // The user's solver may throw at any point, so the lesson works on copies.
  LearnerState state = *state_;
  Vector next = cost();
  Lesson lesson(state, next, round.problem, *round.expert, *round.difference);
  const Period period = lesson.learn(periods(), *state_);
  round.suboptimal = lesson.met_suboptimal_answer();
  *state_ = std::move(state);
  mutable_cost() = next;
  return period;
}

std::optional<Index> Learner::probes() const { return state_->probes; }

void Learner::set_probes(std::optional<Index> probes) {
  if (probes && (*probes < 0 || *probes > kMostProbesSetting)) {
    throw InputError(
        detail::message("probes must be from 0 to ", kMostProbesSetting, ", got ", *probes));
  }
  state_->probes = probes;
}

double Learner::noise() const {
  return state_->errors() != nullptr ? state_->errors()->noise() : 0;
}

double Learner::blunder_rate() const {
  return state_->errors() != nullptr ? state_->errors()->blunder_rate() : 0;
}

const std::vector<Index>& Learner::changes() const { return state_->changes; }

bool Learner::consistent() const { return state_->belief.has_value(); }

bool Learner::guarded() const { return consistent() && state_->guard.has_fired(); }

std::optional<double> Learner::regret_bound() const {
  const auto& belief = state_->belief;
  if (!belief) return {};
  return knowledge_of(state_->prior, *belief).support(state_->total);
}

Assurance Learner::assure(const Problem& problem, const Vector& own) const {
  detail::check_vector(own, dim(), "the features of the solver's action");
  const auto& belief = state_->belief;
  return belief ? knowledge_of(state_->prior, *belief).assure(problem, own) : Assurance();
}

}  // namespace cio
