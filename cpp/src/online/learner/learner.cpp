#include "cio/online/learner.hpp"

#include <utility>

#include "cio/monitor.hpp"
#include "estimators/context/context_model.hpp"
#include "estimators/plan.hpp"
#include "geometry/prior_geometry.hpp"
#include "online/learner/diagonal_state.hpp"
#include "online/learner/full_state.hpp"
#include "online/learner/options.hpp"
#include "online/learner/questions.hpp"
#include "online/learner_format.hpp"
#include "oracle/answer.hpp"
#include "problems/domain.hpp"
#include "support/checks.hpp"

namespace cio {
namespace {

using detail::DiagonalState;
using detail::FullState;
using State = detail::Owned<detail::LearnerState>;

constexpr Index kMostProbesSetting = 1000000000;

}  // namespace

Learner::Learner(Index dim, const std::optional<Prior>& prior, std::optional<Index> probes,
                 Covariance covariance)
    : OnlineLearner(Vector::Zero(covariance == Covariance::full
                                     ? detail::checked_dim(dim, "with a full covariance, dim")
                                     : detail::checked_sparse_dim(dim))) {
  Prior known = PriorGeometry::or_free_or_around(prior, dim);
  if (detail::plan_for({}, known, {covariance, true}).is_diagonal) {
    detail::PerturbedAdaGrad adagrad(std::move(known));
    mutable_cost() = adagrad.playable();
    state_ = State::holding(DiagonalState(std::move(adagrad), {}));
  } else {
    const PriorGeometry geometry(known);
    FullState full(geometry.narrowed());
    const detail::Anchor* anchor = geometry.anchor();
    const bool has_start = anchor != nullptr && !anchor->cost.isZero(0);
    mutable_cost() = has_start ? anchor->cost : PriorGeometry(full.prior).center();
    if (geometry.signs() != nullptr) full.undecided = known;
    full.may_turn_diagonal = covariance == Covariance::automatic;
    state_ = State::holding(std::move(full));
  }
  state_->has_prior = prior.has_value();
  set_probes(probes);
}

Learner::Learner(Vector cost, State state)
    : OnlineLearner(std::move(cost)), state_(std::move(state)) {}

void Learner::take_fixed_part(Index dim) {
  const Prior& known = state_->known();
  const detail::Anchor* anchor = PriorGeometry(known).anchor();
  if (periods() > 0 || (anchor != nullptr && known.dim() == dim && anchor->is_known(dim - 1)))
    return;
  if (this->dim() != dim)
    detail::check_size(this->dim() + 1, dim, "the learner's cost with the fixed part");
  Learner other(
      dim, detail::with_known_one(state_->has_prior ? std::optional(known) : std::nullopt, dim),
      probes(), covariance());
  if (this->dim() == dim) other.set_feature_names(feature_names());
  other.set_metadata(metadata());
  *this = std::move(other);
}

bool Learner::enrol() noexcept {
  detail::Format format = detail::LearnerFormat::of<Learner>(
      "Learner",
      [](const Learner& self) {
        return self.state_->state().set("context",
                                        self.context_ ? self.context_->state() : detail::Json());
      },
      [](const Vector& cost, const detail::Json& saved) {
        Learner learner(cost, saved.has("descent")
                                  ? State::holding(DiagonalState(saved, cost.size()))
                                  : State::holding(FullState(saved, cost.size())));
        if (saved.holds("context"))
          learner.context_ = std::make_shared<detail::ContextModel>(saved["context"], cost.size());
        return learner;
      });
  format.may_be_diagonal = true;
  return detail::enrol_format(std::move(format));
}

bool Learner::takes_sparse(const Problem* problem, bool is_sparse) const {
  return state_->takes_sparse(problem, is_sparse);
}

void Learner::move_into_prior(Vector& cost) const { state_->move_into_prior(cost); }

std::optional<Vector> Learner::logit_coefficients() const { return state_->coefficients(); }

void Learner::begin_episodes(const Problem& episodes) {
  state_->begin_steps(episodes, mutable_cost());
}

void Learner::learn_sparse(SparseRound& round) {
  if (State next = state_->learn_sparse(round, mutable_cost())) state_ = std::move(next);
}

Period Learner::learn(Round& round) {
  const Index losses = suboptimal_periods() + 1;
  if (round.suboptimal && round.problem != nullptr && losses == detail::kFull.losing_periods &&
      2 * losses > periods())
    detail::check_minimises(*round.problem, state_->known(), probes().value_or(kMostProbesSetting));
  state_->learn(round, mutable_cost());
  return round.kind;
}

std::optional<Period> Learner::learn_comparison(const Problem& problem, const Vector& better,
                                                const Matrix& differences, Verdict verdict) {
  if (takes_sparse(&problem, problem.is_sparse())) return {};
  return state_->compare({&problem, &better, &differences, verdict == Verdict::indifferent,
                          verdict == Verdict::edited, periods()},
                         mutable_cost());
}

Period Learner::prefer_features(const Problem& problem,
                                const std::vector<Vector>& better_then_worse, bool indifferent) {
  if (better_then_worse.size() < 2) throw InputError("worse is empty: there is nothing to compare");
  Matrix features(better_then_worse.size(), dim());
  for (Index k = 0; k < features.rows(); ++k) {
    detail::check_vector(better_then_worse[k], dim(), "the features of an action");
    features.row(k) = better_then_worse[k];
  }
  return compare(problem, features, indifferent ? Verdict::indifferent : Verdict::preferred);
}

Question<Index> Learner::ask_features(const Problem& problem, Index count,
                                      const std::function<Vector(const Vector&)>& solve) {
  check_without_context();
  return detail::choose_question(*state_, problem, count, periods(), dim(), solve);
}

void Learner::witness(Round& round) { learn(round); }

void Learner::set_probes(std::optional<Index> probes) {
  if (probes && (*probes < 0 || *probes > kMostProbesSetting)) {
    throw InputError(
        detail::message("probes must be from 0 to ", kMostProbesSetting, ", got ", *probes));
  }
  state_->probes = probes;
}

std::optional<Index> Learner::probes() const { return state_->probes; }
const std::optional<Curves>& Learner::curves() const { return state_->curves; }
Covariance Learner::covariance() const { return state_->covariance(); }
std::string Learner::plan() const { return state_->plan(); }
double Learner::noise() const { return state_->noise(); }
double Learner::blunder_rate() const { return state_->blunder_rate(); }
const std::vector<Index>& Learner::changes() const { return state_->changes; }
bool Learner::consistent() const {
  return !(context_ && context_->has_effects()) && state_->is_consistent() &&
         state_->keeps_to_cuts(cost());
}
bool Learner::guarded() const { return state_->is_guarded(); }
std::optional<double> Learner::regret_bound() const {
  return context_ ? std::nullopt : state_->regret_bound();
}

Assurance Learner::assure(const Problem& problem, const Vector& own) const {
  check_without_context();
  detail::check_vector(own, dim(), "the features of the solver's action");
  const std::optional<detail::KnowledgeSet> knowledge = state_->knowledge();
  return knowledge ? knowledge->certify(problem, own) : Assurance();
}

}  // namespace cio
