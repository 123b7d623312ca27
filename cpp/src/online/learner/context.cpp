// A Learner whose weights may depend on a context. Under the slopes so far, a period is an ordinary
// one with other features, from which the usual cost is learned. The slopes then take a step.

#include <utility>

#include "cio/online/learner.hpp"
#include "data/difference.hpp"
#include "estimators/context/context_model.hpp"
#include "estimators/plan.hpp"
#include "online/learner/learner_state.hpp"
#include "oracle/answer.hpp"
#include "problems/traits.hpp"
#include "support/checks.hpp"
#include "support/statistics.hpp"

namespace cio {

void Learner::check_without_context() const {
  if (context_) detail::refuse_context(context_.get());
}

std::vector<std::string> Learner::context_names() const {
  return context_ ? context_->coding().names() : std::vector<std::string>();
}

Vector Learner::cost_at(const Context& context) const {
  if (!context_) return cost();
  context_->coding().check(context, false);
  return context_->cost_at(context, cost(), state_->known());
}

std::vector<ContextEffect> Learner::context_effects(double level) const {
  const double z = detail::two_sided_quantile(level);
  if (!context_) return {};
  return context_->effects(feature_names(), curves() ? detail::Basis::of(*curves()).get() : nullptr,
                           cost(), z);
}

Period Learner::observe_in(const Problem& problem, const Seen& seen, const Context& context,
                           const std::vector<std::string>& names) {
  detail::InputKind input;
  input.has_steps = detail::traits_of(problem).has_steps;
  detail::Wishes wishes{covariance(), true};
  wishes.has_context = true;
  detail::plan_for(input, state_->known(), wishes);  // which refuses what cannot take a context
  detail::check_vector(seen.features, dim(), "the features of the expert's action");
  if (seen.proposed) detail::check_vector(*seen.proposed, dim(), "the features of the proposal");
  const Vector usual = cost();
  const Vector played = cost_at(context);
  const Vector* decided =
      decided_under_.size() > 0 && decided_under_ == played ? decision_in(problem) : nullptr;
  Vector rival = seen.proposed.value_or(decided != nullptr ? *decided : Vector());
  if (rival.size() == 0) detail::solve_checked(problem, played, rival);

  // The period runs on a copy without the context, so that an error changes nothing.
  Learner next = *this;
  next.context_.reset();
  const detail::CostMap map =
      context_ ? context_->map_at(context, usual)
               : detail::CostMap{Vector::Ones(dim()), Vector::Zero(dim()), Vector::Zero(dim())};
  const std::unique_ptr<Problem> ordinary = detail::mapped(problem, map);
  const Vector expert = map.features(seen.features);
  next.take_decision(*ordinary, map.features(rival));
  const auto* items = dynamic_cast<const Items*>(ordinary.get());
  Period period{};
  if (seen.proposed) {
    period = next.observe_edit(*ordinary, map.features(rival), expert);
  } else {
    period = items != nullptr ? next.observe(*items, detail::dense_of(seen.amounts))
                              : next.observe_features(*ordinary, expert);
  }
  // The first problem may have added to the prior.
  detail::ContextModel model =
      context_
          ? *context_
          : detail::ContextModel({names, context}, next.state_->known(),
                                 curves() ? detail::Basis::of(*curves()).get() : nullptr, dim());
  model.add_context(context);
  Vector difference;
  detail::subtract_in(&problem, rival, seen.features, difference);
  model.add_rival(context, difference, usual);
  next.context_ = std::make_shared<detail::ContextModel>(std::move(model));
  next.decided_under_.resize(0);
  *this = std::move(next);
  return period;
}

}  // namespace cio
