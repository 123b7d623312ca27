#include "cio/online/ellipsoidal_cones.hpp"

#include <algorithm>

#include "cio/monitor.hpp"
#include "geometry/cone_parts.hpp"
#include "geometry/linear_algebra.hpp"
#include "geometry/prior_geometry.hpp"
#include "knowledge/angle_bounds.hpp"
#include "online/learner_format.hpp"
#include "online/paper/threshold.hpp"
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

struct EllipsoidalCones::State {
  detail::Threshold threshold;
  Prior prior;
  bool stay_in_prior = false;
  EllipsoidalCone cone;
  Vector delta = Vector(prior.dim());
};

EllipsoidalCones::EllipsoidalCones(Index dim, const Prior& prior, const Options& options)
    : OnlineLearner(Vector::Zero(detail::checked_dim(dim))),
      state_(State{{dim, options.horizon, options.epsilon},
                   PriorGeometry::or_free(prior, dim),
                   options.stay_in_prior,
                   cone_around(prior)}) {
  choose_cost();
}

EllipsoidalCones::EllipsoidalCones(Vector cost, State state)
    : OnlineLearner(std::move(cost)), state_(std::move(state)) {}

bool EllipsoidalCones::enrol() noexcept {
  return detail::enrol_learner<EllipsoidalCones>(
      "EllipsoidalCones",
      [](const EllipsoidalCones& self) {
        return Json()
            .set("epsilon", self.state_->threshold.state())
            .set("prior", PriorGeometry(self.state_->prior).state())
            .set("stay_in_prior", self.state_->stay_in_prior)
            .set("cone", detail::ConeParts::state(self.cone()));
      },
      [](const Vector& cost, const Json& saved) {
        const Index dim = cost.size();
        return EllipsoidalCones(cost, State{{saved["epsilon"], dim},
                                            PriorGeometry::restore(saved["prior"], dim),
                                            saved["stay_in_prior"].flag(),
                                            detail::ConeParts::restore(saved["cone"], dim, dim)});
      });
}

const EllipsoidalCone& EllipsoidalCones::cone() const { return state_->cone; }

double EllipsoidalCones::epsilon() const { return state_->threshold.at(periods() + 1); }

Period EllipsoidalCones::learn(Round& round) {
  const Monitor uninterrupted({});
  state_->delta = *round.difference;
  detail::make_unit(state_->delta);
  // The cost that was played may be a little off the axis, and then the cut is a shallow one.
  constexpr double kRounding = 1e-13;
  const double margin = std::max(state_->delta.dot(state_->cone.axis()) - kRounding, 0.0);
  if (!state_->cone.cut(state_->delta, margin, epsilon())) return Period::low_regret;
  choose_cost();
  return Period::cone_update;
}

// If the true cost lies on a face of the prior, the axis may approach it from outside for ever. So
// cutting ends where the cone is thin across that face, and the nearest cost in the prior is
// played.
void EllipsoidalCones::choose_cost() {
  const PriorGeometry prior(state_->prior);
  const double thin = epsilon() / static_cast<double>(4 * dim());
  while (state_->stay_in_prior && prior.separate(state_->cone.axis(), 0, state_->delta) &&
         state_->cone.cut(state_->delta, 0, thin)) {
  }
  mutable_cost() = state_->cone.axis();
  if (state_->stay_in_prior && !prior.admit(mutable_cost())) mutable_cost() = prior.center();
}

}  // namespace cio
