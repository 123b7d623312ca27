#include "cio/online/exponential_weights.hpp"

#include <cmath>

#include "geometry/prior_geometry.hpp"
#include "io/json.hpp"
#include "support/checks.hpp"

namespace cio {

using detail::Json;

ExponentialWeights::ExponentialWeights(Index dim, const Options& options)
    : OnlineLearner(Vector::Zero(detail::checked_dim(dim))),
      logarithms_(Vector::Zero(dim)),
      horizon_(options.horizon),
      step_(options.step) {
  detail::check_horizon(horizon_);
  detail::check_range(step_, 1e-100, detail::kLargest, "step");
  const Prior prior = PriorGeometry::or_free(options.prior.value_or(Prior::nonnegative(dim)), dim);
  const auto signs = PriorGeometry(prior).orthant();
  if (!signs) {
    throw InputError(
        "ExponentialWeights needs a pointed prior that gives the sign of every cost, such as "
        "Prior.nonnegative(dim)");
  }
  signs_ = *signs;
  choose_cost();
}

ExponentialWeights::ExponentialWeights(const Json& saved)
    : OnlineLearner(saved),
      signs_(saved["state"]["signs"].vector(dim(), -1, 1)),
      logarithms_(saved["state"]["logarithms"].vector(dim(), -1e300, 0)),
      horizon_(saved["state"]["horizon"].optional_integer(1)),
      step_(saved["state"]["step"].optional_number(1e-100, detail::kLargest)) {}

Json ExponentialWeights::learner_state() const {
  return Json()
      .set("signs", signs_)
      .set("logarithms", logarithms_)
      .set("horizon", horizon_)
      .set("step", step_);
}

double ExponentialWeights::step() const {
  const auto horizon = static_cast<double>(horizon_.value_or(periods() + 1));
  return step_.value_or(std::sqrt(std::log(static_cast<double>(dim())) / horizon));
}

Period ExponentialWeights::learn(Round& round) {
  logarithms_ += step() * round.difference->cwiseProduct(signs_);
  logarithms_.array() -= logarithms_.maxCoeff();
  choose_cost();
  return Period::update;
}

void ExponentialWeights::choose_cost() {
  Vector& cost = mutable_cost();
  cost = logarithms_.array().exp();
  cost = cost.cwiseProduct(signs_) / cost.sum();
}

}  // namespace cio
