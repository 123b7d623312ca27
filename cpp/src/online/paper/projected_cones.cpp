// Algorithm 4 of Besbes, Fonseca and Lobel: an ellipsoidal cone inside the subspace of the
// differences so far. A difference that leaves the subspace grows it, and restarts the cone.

#include "cio/online/projected_cones.hpp"

#include <algorithm>

#include "cio/monitor.hpp"
#include "geometry/cone_parts.hpp"
#include "geometry/linear_algebra.hpp"
#include "geometry/poly_center.hpp"
#include "geometry/subspace.hpp"
#include "online/learner_format.hpp"
#include "online/paper/threshold.hpp"
#include "support/checks.hpp"

namespace cio {

using detail::Json;

struct ProjectedCones::State {
  detail::Threshold threshold;
  std::optional<double> eta;
  detail::Subspace subspace;
  EllipsoidalCone cone;
  detail::PolyCenter poly_center = detail::PolyCenter(subspace.basis().cols());
  Vector delta = Vector(subspace.basis().cols());
};

ProjectedCones::ProjectedCones(Index dim, const Options& options)
    : OnlineLearner(Vector::Unit(detail::checked_dim(dim), 0)),
      state_(State{{dim, options.horizon, options.epsilon},
                   options.eta,
                   detail::Subspace(dim),
                   detail::ConeParts::ray(dim)}) {
  detail::check_range(options.eta, 1e-15, 1, "eta");
}

ProjectedCones::ProjectedCones(Vector cost, State state)
    : OnlineLearner(std::move(cost)), state_(std::move(state)) {}

bool ProjectedCones::enrol() noexcept {
  return detail::enrol_learner<ProjectedCones>(
      "ProjectedCones",
      [](const ProjectedCones& self) {
        return Json()
            .set("epsilon", self.state_->threshold.state())
            .set("eta", self.state_->eta)
            .set("subspace", self.state_->subspace.state())
            .set("cone", detail::ConeParts::state(self.state_->cone));
      },
      [](const Vector& cost, const Json& saved) {
        const Index max_dim = cost.size();
        detail::Subspace subspace(saved["subspace"], max_dim);
        const Index dim = std::max<Index>(subspace.dim(), 1);
        return ProjectedCones(cost, State{{saved["epsilon"], max_dim},
                                          saved["eta"].optional_number(1e-15, 1),
                                          std::move(subspace),
                                          detail::ConeParts::restore(saved["cone"], dim, max_dim)});
      });
}

MatrixView ProjectedCones::basis() const { return state_->subspace.basis(); }

const EllipsoidalCone* ProjectedCones::cone() const {
  return state_->subspace.dim() > 0 ? &state_->cone : nullptr;
}

double ProjectedCones::epsilon() const { return state_->threshold.at(periods() + 1); }

double ProjectedCones::eta() const {
  return state_->eta.value_or(epsilon() / static_cast<double>(2 * dim()));
}

Period ProjectedCones::learn(Round& round) {
  const Monitor uninterrupted({});
  auto& [threshold, fixed_eta, subspace, cone, poly_center, delta] = *state_;
  delta = *round.difference;
  detail::make_unit(delta);
  constexpr double kRounding = 1e-14;
  const double residual = subspace.project(delta);
  const bool grows = subspace.dim() == 0 || residual > std::max(eta(), kRounding);
  if (grows) {
    subspace.extend();
    poly_center.compute(subspace.triangle());
    detail::ConeParts::restart(cone, poly_center.axis(), poly_center.tangent_squared());
  } else if (!cone.cut(subspace.coordinates(), residual, epsilon())) {
    return Period::low_regret;
  }
  detail::multiply_transposed(subspace.basis(), cone.axis(), mutable_cost());
  return grows ? Period::subspace_update : Period::cone_update;
}

}  // namespace cio
