#include "cio/online/projected_cones.hpp"

#include <algorithm>

#include "cio/monitor.hpp"
#include "geometry/linear_algebra.hpp"
#include "io/json.hpp"
#include "support/checks.hpp"

namespace cio {

using detail::Json;

ProjectedCones::ProjectedCones(Index dim, const Options& options)
    : OnlineLearner(Vector::Unit(detail::checked_dim(dim), 0)),
      threshold_(dim, options.horizon, options.epsilon),
      eta_(options.eta),
      subspace_(dim),
      poly_center_(dim),
      cone_(dim),
      delta_(dim) {
  detail::check_range(eta_, 1e-15, 1, "eta");
}

ProjectedCones::ProjectedCones(const Json& saved)
    : OnlineLearner(saved),
      threshold_(saved["state"]["epsilon"], dim()),
      eta_(saved["state"]["eta"].optional_number(1e-15, 1)),
      subspace_(saved["state"]["subspace"], dim()),
      poly_center_(dim()),
      cone_(saved["state"]["cone"], std::max<Index>(subspace_.dim(), 1), dim()),
      delta_(dim()) {}

Json ProjectedCones::learner_state() const {
  return Json()
      .set("epsilon", threshold_.state())
      .set("eta", eta_)
      .set("subspace", subspace_.state())
      .set("cone", cone_.state());
}

double ProjectedCones::eta() const {
  return eta_.value_or(epsilon() / static_cast<double>(2 * dim()));
}

Period ProjectedCones::learn(Round& round) {
  const Monitor uninterrupted({});
  delta_ = *round.difference;
  detail::make_unit(delta_);
  constexpr double kRounding = 1e-14;
  const double residual = subspace_.project(delta_);
  const bool grows = subspace_.dim() == 0 || residual > std::max(eta(), kRounding);
  if (grows) {
    subspace_.extend();
    poly_center_.compute(subspace_.triangle());
    cone_.restart(poly_center_.axis(), poly_center_.tangent_squared());
  } else if (!cone_.cut(subspace_.coordinates(), residual, epsilon())) {
    return Period::low_regret;
  }
  detail::multiply_transposed(subspace_.basis(), cone_.axis(), mutable_cost());
  return grows ? Period::subspace_update : Period::cone_update;
}

}  // namespace cio
