#include "cio/online/exponential_weights.hpp"

#include <cmath>

#include "geometry/prior_geometry.hpp"
#include "online/learner_format.hpp"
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
        "ExponentialWeights needs a pointed prior that gives the sign of every weight, such as "
        "Prior.nonnegative(dim)");
  }
  signs_ = *signs;
  choose_cost();
}

bool ExponentialWeights::enrol() noexcept {
  return detail::enrol_learner<ExponentialWeights>(
      "ExponentialWeights",
      [](const ExponentialWeights& self) {
        return Json()
            .set("signs", self.signs_)
            .set("logarithms", self.logarithms_)
            .set("horizon", self.horizon_)
            .set("step", self.step_);
      },
      [](const Vector& cost, const Json& saved) {
        ExponentialWeights learner(cost.size(),
                                   {{},
                                    saved["horizon"].optional_integer(1),
                                    saved["step"].optional_number(1e-100, detail::kLargest)});
        learner.signs_ = saved["signs"].vector(cost.size(), -1, 1);
        saved["signs"].require(learner.signs_.cwiseAbs().isOnes(0), "1 or -1 for each feature");
        learner.logarithms_ = saved["logarithms"].vector(cost.size(), -1e300, 0);
        learner.mutable_cost() = cost;
        return learner;
      });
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
