#include "cio/online/second_order_perceptron.hpp"

#include <cmath>

#include "cio/monitor.hpp"
#include "geometry/linear_algebra.hpp"
#include "geometry/prior_geometry.hpp"
#include "io/json.hpp"
#include "support/checks.hpp"

namespace cio {
namespace {

using detail::Json;

Vector regularizer(Index dim, double regularization) {
  detail::check_range(regularization, 1e-100, detail::kLargest, "regularization");
  return Vector::Constant(dim, std::sqrt(regularization));
}

}  // namespace

SecondOrderPerceptron::SecondOrderPerceptron(Index dim, const Options& options)
    : OnlineLearner(Vector::Zero(detail::checked_dim(dim))),
      prior_(PriorGeometry::or_free(options.prior, dim)),
      normalize_(options.normalize.value_or(true)),
      perceptron_(regularizer(dim, options.regularization.value_or(1))) {
  mutable_cost() = PriorGeometry(prior_).center();
  perceptron_.lean_on(prior_);
  perceptron_.choose(prior_, mutable_cost());
}

SecondOrderPerceptron::SecondOrderPerceptron(const Json& saved)
    : OnlineLearner(saved),
      prior_(PriorGeometry::restore(saved["state"]["prior"], dim())),
      normalize_(saved["state"]["normalize"].flag()),
      perceptron_(saved["state"]["perceptron"], dim()) {}

Json SecondOrderPerceptron::learner_state() const {
  return Json()
      .set("prior", PriorGeometry(prior_).state())
      .set("normalize", normalize_)
      .set("perceptron", perceptron_.state());
}

Period SecondOrderPerceptron::learn(Round& round) {
  const Monitor uninterrupted({});
  Vector step = *round.difference;
  if (normalize_) detail::make_unit(step);
  perceptron_.add(step, prior_);
  perceptron_.choose(prior_, mutable_cost());
  return Period::update;
}

}  // namespace cio
