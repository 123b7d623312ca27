#include "cio/online/gradient_descent.hpp"

#include <algorithm>
#include <cmath>
#include <functional>

#include "geometry/linear_algebra.hpp"
#include "geometry/prior_geometry.hpp"
#include "online/learner_format.hpp"
#include "support/checks.hpp"

namespace cio {
namespace {

using detail::Json;

// By sorting (Held, Wolfe and Crowder, 1974). The largest entry is moved to zero first, so that a
// huge step loses nothing to rounding.
Vector nearest_on_simplex(Vector point) {
  point.array() -= point.maxCoeff();
  Vector sorted = point;
  std::sort(sorted.begin(), sorted.end(), std::greater<>());
  double sum = 0;
  double level = -1;
  for (Index k = 0; k < sorted.size() && sorted[k] > level; ++k) {
    sum += sorted[k];
    level = (sum - 1) / static_cast<double>(k + 1);
  }
  return (point.array() - level).max(0.0);
}

}  // namespace

GradientDescent::GradientDescent(Index dim, const Options& options)
    : OnlineLearner(Vector::Zero(detail::checked_dim(dim))),
      prior_(PriorGeometry::or_free(options.prior, dim)),
      horizon_(options.horizon),
      step_(options.step) {
  detail::check_horizon(horizon_);
  detail::check_range(step_, 1e-100, detail::kLargest, "step");
  const PriorGeometry prior(prior_);
  mutable_cost() = prior.center() / (prior.orthant() ? prior.center().lpNorm<1>() : 1);
}

bool GradientDescent::enrol() noexcept {
  return detail::enrol_learner<GradientDescent>(
      "GradientDescent",
      [](const GradientDescent& self) {
        return Json()
            .set("prior", PriorGeometry(self.prior_).state())
            .set("horizon", self.horizon_)
            .set("step", self.step_);
      },
      [](const Vector& cost, const Json& saved) {
        GradientDescent learner(cost.size(),
                                {{},
                                 saved["horizon"].optional_integer(1),
                                 saved["step"].optional_number(1e-100, detail::kLargest)});
        learner.prior_ = PriorGeometry::restore(saved["prior"], cost.size());
        learner.mutable_cost() = cost;
        return learner;
      });
}

double GradientDescent::step() const {
  const auto horizon = static_cast<double>(horizon_.value_or(periods() + 1));
  return step_.value_or(1 / (static_cast<double>(dim()) * std::sqrt(horizon)));
}

Period GradientDescent::learn(Round& round) {
  const PriorGeometry prior(prior_);
  Vector next = cost() + step() * *round.difference;
  if (const auto signs = prior.orthant()) {
    next = nearest_on_simplex(next.cwiseProduct(*signs)).cwiseProduct(*signs);
  } else {
    // Projecting on a cone and then on the ball projects on their intersection.
    const double length = next.stableNorm();
    detail::make_unit(next);
    prior.project(next);
    next *= std::min(length, 1 / next.norm());
  }
  mutable_cost() = next;
  return Period::update;
}

}  // namespace cio
