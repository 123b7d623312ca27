#include "cio/online/online_learner.hpp"

#include <utility>

#include "inference/difference.hpp"
#include "io/json.hpp"
#include "support/checks.hpp"

namespace cio {

using detail::Json;

namespace {

Period period_of(detail::Answer answer) {
  if (answer == detail::Answer::same) return Period::no_mistake;
  return answer == detail::Answer::mistake ? Period::update : Period::solver_suboptimal;
}

}  // namespace

OnlineLearner::OnlineLearner(Vector cost)
    : Model(std::move(cost)), own_(dim()), expert_(dim()), difference_(dim()) {}

OnlineLearner::OnlineLearner(const Json& saved)
    : Model(saved),
      periods_(saved["state"]["periods"].integer()),
      suboptimal_periods_(saved["state"]["suboptimal_periods"].integer()),
      own_(dim()),
      expert_(dim()),
      difference_(dim()) {}

Json OnlineLearner::state() const {
  return learner_state().set("periods", periods_).set("suboptimal_periods", suboptimal_periods_);
}

void OnlineLearner::remember(const Problem& problem) {
  detail::check_vector(own_, dim(), "the features of the solver's action");
  solved_ = problem.id();
}

const Vector& OnlineLearner::decide_features(const Problem& problem) {
  solved_ = 0;
  problem.best_features(cost(), own_);
  remember(problem);
  return own_;
}

Period OnlineLearner::observe_features(const Problem& problem, const VectorView& expert_features) {
  detail::check_vector(expert_features, dim(), "the features of the expert's action");
  if (solved_ != problem.id()) decide_features(problem);
  return run(&problem, own_, expert_features);
}

Period OnlineLearner::update(const VectorView& own_features, const VectorView& expert_features) {
  detail::check_vector(own_features, dim(), "own_features");
  detail::check_vector(expert_features, dim(), "expert_features");
  return run(nullptr, own_features, expert_features);
}

Period OnlineLearner::run(const Problem* problem, const VectorView& own, const VectorView& expert) {
  detail::subtract_in(problem, own, expert, difference_);
  const Period kind = period_of(detail::classify(difference_, expert, cost()));
  Round round{problem, &expert, &difference_, kind, kind == Period::solver_suboptimal};
  Period period = kind;
  if (kind == Period::update) {
    period = learn(round);
  } else {
    witness(round);
  }
  ++periods_;
  if (round.suboptimal) ++suboptimal_periods_;
  solved_ = 0;
  return period;
}

}  // namespace cio
