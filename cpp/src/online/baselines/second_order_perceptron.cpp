#include "cio/online/second_order_perceptron.hpp"

#include <cmath>

#include "cio/monitor.hpp"
#include "geometry/linear_algebra.hpp"
#include "geometry/prior_geometry.hpp"
#include "online/baselines/perceptron.hpp"
#include "online/learner_format.hpp"
#include "support/checks.hpp"

namespace cio {
namespace {

using detail::Json;

Vector regularizer(Index dim, double regularization) {
  detail::check_range(regularization, 1e-100, detail::kLargest, "regularization");
  return Vector::Constant(dim, std::sqrt(regularization));
}

}  // namespace

struct SecondOrderPerceptron::State {
  Prior prior;
  bool normalize = true;
  detail::Perceptron perceptron;
};

SecondOrderPerceptron::SecondOrderPerceptron(Index dim, const Options& options)
    : OnlineLearner(Vector::Zero(detail::checked_dim(dim))),
      state_(State{PriorGeometry::or_free(options.prior, dim), options.normalize.value_or(true),
                   detail::Perceptron(regularizer(dim, options.regularization.value_or(1)))}) {
  mutable_cost() = PriorGeometry(state_->prior).center();
  state_->perceptron.lean_on(state_->prior);
  state_->perceptron.choose(state_->prior, mutable_cost());
}

SecondOrderPerceptron::SecondOrderPerceptron(Vector cost, State state)
    : OnlineLearner(std::move(cost)), state_(std::move(state)) {}

bool SecondOrderPerceptron::enrol() noexcept {
  return detail::enrol_learner<SecondOrderPerceptron>(
      "SecondOrderPerceptron",
      [](const SecondOrderPerceptron& self) {
        return Json()
            .set("prior", PriorGeometry(self.state_->prior).state())
            .set("normalize", self.state_->normalize)
            .set("perceptron", self.state_->perceptron.state());
      },
      [](const Vector& cost, const Json& saved) {
        return SecondOrderPerceptron(
            cost,
            State{PriorGeometry::restore(saved["prior"], cost.size()), saved["normalize"].flag(),
                  detail::Perceptron(saved["perceptron"], cost.size())});
      });
}

Period SecondOrderPerceptron::learn(Round& round) {
  const Monitor uninterrupted({});
  Vector step = *round.difference;
  if (state_->normalize) detail::make_unit(step);
  state_->perceptron.add(step, state_->prior);
  state_->perceptron.choose(state_->prior, mutable_cost());
  return Period::update;
}

}  // namespace cio
