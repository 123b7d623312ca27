#include "cio/online/learner.hpp"

#include <algorithm>
#include <utility>

#include "cio/monitor.hpp"
#include "geometry/prior_geometry.hpp"
#include "inference/difference.hpp"
#include "inference/knowledge.hpp"
#include "io/json.hpp"
#include "online/learner_state.hpp"
#include "support/checks.hpp"
#include "support/tolerances.hpp"

namespace cio {
namespace {

using detail::LearnerState;

constexpr int kMostReplays = 20;

// One period, on a state and a cost that the caller may discard.
class Lesson {
 public:
  Lesson(LearnerState& state, Vector& cost, const Problem* problem, const VectorView& expert)
      : state_(&state), cost_(&cost), problem_(problem), expert_(&expert) {}

  [[nodiscard]] bool met_suboptimal_answer() const { return suboptimal_; }

  // Records what the period shows, without changing the cost.
  void record(const Vector& difference) {
    LearnerState& state = *state_;
    std::optional<detail::Units> before;
    if (state.averaged) before = state.units;
    const Matrix* alternatives = problem_ != nullptr ? problem_->alternatives() : nullptr;
    if (alternatives == nullptr) state.units.add(difference);
    for (Index i = 0; alternatives != nullptr && i < alternatives->rows(); ++i) {
      detail::subtract_listed(alternatives->row(i).transpose(), *expert_, other_);
      state.units.add(other_);
      if (state.belief && !state.averaged && other_ != difference) state.belief->add(other_);
    }
    if (before && state.averaged) state.averaged->meet_features(*before, state.units);
    scale_ = state.units.scale();
    state.total += difference;
    detail::blend(state.average, *cost_, scale_, state.steps++);
  }

  Period learn(const Vector& difference) {
    LearnerState& state = *state_;
    record(difference);
    Period period = difference.isZero(0) ? Period::no_mistake : Period::update;
    if (state.averaged) train(*state.averaged, difference);
    if (state.belief && period == Period::update) period = revise(*state.belief, difference);
    if (state.belief && period != Period::contradiction && ties_refute(*state.belief)) {
      period = Period::contradiction;
    }
    if (period == Period::contradiction) {
      state.start_averaging();
      state.belief.reset();
    }
    state.choose(*cost_);
    return period;
  }

 private:
  // Solves the problem again. Returns whether that gave a mistake, whose difference is in other_.
  bool errs_under(const Vector& cost) {
    const detail::Answer answer = detail::probe(*problem_, cost, *expert_, other_);
    suboptimal_ = suboptimal_ || answer == detail::Answer::suboptimal;
    return answer == detail::Answer::mistake;
  }

  // Without a problem to solve, the mistake that was played is all there is to learn from.
  void train(detail::AveragedPerceptron& averaged, const Vector& difference) {
    if (problem_ == nullptr) {
      averaged.offer(difference, scale_, state_->prior);
    } else if (errs_under(averaged.iterate())) {
      averaged.offer(other_, scale_, state_->prior);
    }
    averaged.advance(scale_);
  }

  [[nodiscard]] bool is_negligible(const Vector& difference) const {
    return difference.cwiseQuotient(scale_).norm() < detail::tolerance::kNegligibleMistake;
  }

  bool ties_refute(detail::Belief& belief) {
    constexpr int kTieProbes = 3;
    LearnerState& state = *state_;
    if (problem_ == nullptr || !state.ties_abound()) return false;
    const Matrix* alternatives = problem_->alternatives();
    detail::Rows tied(scale_.size());
    Index copies = 0;
    detail::Random random(state.steps);
    for (Index k = 0; k < (alternatives != nullptr ? alternatives->rows() : kTieProbes); ++k) {
      if (alternatives != nullptr) {
        detail::subtract_listed(alternatives->row(k).transpose(), *expert_, other_);
      } else {
        errs_under(detail::nudged(*cost_, state.prior, scale_, random));
      }
      const bool is_copy = alternatives != nullptr && other_.isZero(0);
      copies += is_copy ? 1 : 0;
      if (!is_copy && belief.is_tie(other_)) tied.append(other_);
    }
    if (alternatives != nullptr) {
      state.tie_watch.ties().add(tied.view(), std::max<Index>(copies, 1), 1);
    } else {
      state.tie_watch.ties().add_answers(tied.view(), scale_, 1);
    }
    return state.tie_watch.refutes(state.prior, scale_);
  }

  Period revise(detail::Belief& belief, const Vector& difference) {
    LearnerState& state = *state_;
    const Index dim = difference.size();
    state.guard.add(difference, state.steps, belief.posterior().cuts(), state.prior);
    if (is_negligible(difference)) return Period::low_regret;
    if (belief.is_tie(difference)) {
      // An erring expert can be explained by a cost that ignores most features. Ties then abound.
      ++state.ties;
      if (state.ties_abound()) state.start_averaging();
      if (state.ties > 20 + 8 * dim) return Period::low_regret;
    }
    belief.add(difference);
    for (int replays = 0; belief.settle(state.prior, scale_); ++replays) {
      state.choose(*cost_);
      const bool replays_on =
          problem_ != nullptr && replays < kMostReplays && !state.guard.has_fired();
      if (!replays_on || !errs_under(*cost_) || is_negligible(other_) || belief.is_tie(other_)) {
        return Period::update;
      }
      belief.add(other_);
    }
    return Period::contradiction;
  }

  LearnerState* state_;
  Vector* cost_;
  const Problem* problem_;
  const VectorView* expert_;
  Vector scale_, other_;
  bool suboptimal_ = false;
};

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

Learner::Learner(Index dim, const std::optional<Prior>& prior)
    : OnlineLearner(Vector::Zero(detail::checked_dim(dim))),
      state_(LearnerState(PriorGeometry::or_free(prior, dim))) {
  mutable_cost() = PriorGeometry(state_->prior).center();
}

Learner::Learner(Vector cost, LearnerState state)
    : OnlineLearner(std::move(cost)), state_(std::move(state)) {}

Learner::Learner(const detail::Json& saved)
    : OnlineLearner(saved), state_(LearnerState(saved["state"], dim())) {}

detail::Json Learner::learner_state() const { return state_->state(); }

void Learner::witness(Round& round) {
  if (round.kind == Period::solver_suboptimal) {
    state_->total += *round.difference;
  } else if (state_->averaged) {
    learn(round);
  } else {
    const Monitor uninterrupted({});
    Lesson(*state_, mutable_cost(), round.problem, *round.expert).record(*round.difference);
  }
}

Period Learner::learn(Round& round) {
  // The user's solver may throw at any point, so the lesson works on copies.
  LearnerState state = *state_;
  Vector next = cost();
  Lesson lesson(state, next, round.problem, *round.expert);
  const Period period = lesson.learn(*round.difference);
  round.suboptimal = lesson.met_suboptimal_answer();
  *state_ = std::move(state);
  mutable_cost() = next;
  return period;
}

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
