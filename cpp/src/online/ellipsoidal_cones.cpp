#include "cio/online/ellipsoidal_cones.hpp"

#include <algorithm>

#include "cio/monitor.hpp"
#include "geometry/linear_algebra.hpp"
#include "geometry/prior_geometry.hpp"
#include "inference/survey.hpp"
#include "io/json.hpp"
#include "support/checks.hpp"

namespace cio {
namespace {

using detail::Json;

EllipsoidalCone cone_around(const Prior& prior) {
  const Circumcenter cap = detail::cap_around(prior);
  if (cap.upper > detail::kPi / 2 - 1e-9) {
    throw InputError(
        "EllipsoidalCones needs a pointed prior, with an angle below pi/2, and this one is not "
        "pointed (or too large to be shown so); use ProjectedCones or Learner");
  }
  return {cap.axis, cap.upper};
}

}  // namespace

EllipsoidalCones::EllipsoidalCones(Index dim, const Prior& prior, const Options& options)
    : OnlineLearner(Vector::Zero(detail::checked_dim(dim))),
      threshold_(dim, options.horizon, options.epsilon),
      prior_(PriorGeometry::or_free(prior, dim)),
      stay_in_prior_(options.stay_in_prior),
      cone_(cone_around(prior_)),
      delta_(dim) {
  choose_cost();
}

EllipsoidalCones::EllipsoidalCones(const Json& saved)
    : OnlineLearner(saved),
      threshold_(saved["state"]["epsilon"], dim()),
      prior_(PriorGeometry::restore(saved["state"]["prior"], dim())),
      stay_in_prior_(saved["state"]["stay_in_prior"].flag()),
      cone_(saved["state"]["cone"], dim(), dim()),
      delta_(dim()) {}

Json EllipsoidalCones::learner_state() const {
  return Json()
      .set("epsilon", threshold_.state())
      .set("prior", PriorGeometry(prior_).state())
      .set("stay_in_prior", stay_in_prior_)
      .set("cone", cone_.state());
}

Period EllipsoidalCones::learn(Round& round) {
  const Monitor uninterrupted({});
  delta_ = *round.difference;
  detail::make_unit(delta_);
  // The cost that was played may be a little off the axis, and then the cut is a shallow one.
  constexpr double kRounding = 1e-13;
  const double margin = std::max(delta_.dot(cone_.axis()) - kRounding, 0.0);
  if (!cone_.cut(delta_, margin, epsilon())) return Period::low_regret;
  choose_cost();
  return Period::cone_update;
}

// If the true cost lies on a face of the prior, the axis may approach it from outside for ever. So
// cutting ends where the cone is thin across that face, and the nearest cost in the prior is
// played.
void EllipsoidalCones::choose_cost() {
  const PriorGeometry prior(prior_);
  const double thin = epsilon() / static_cast<double>(4 * dim());
  while (stay_in_prior_ && prior.separate(cone_.axis(), 0, delta_) && cone_.cut(delta_, 0, thin)) {
  }
  mutable_cost() = cone_.axis();
  if (stay_in_prior_ && !prior.admit(mutable_cost())) mutable_cost() = prior.center();
}

}  // namespace cio
