#include "offline/models/diagonal_model.hpp"

#include "geometry/prior_geometry.hpp"

namespace cio::detail {

DiagonalModel::DiagonalModel(const Json& saved, Index dim)
    : adagrad_(saved["descent"], dim),
      validation_{saved["foresight"]["own"].number(0, 2),
                  saved["foresight"]["of_prior"].optional_number(0, 2),
                  saved["foresight"]["is_ahead"].flag()} {}

void DiagonalModel::save(Json& state) const {
  state.set("descent", adagrad_.state())
      .set("foresight", Json()
                            .set("own", validation_.own)
                            .set("of_prior", validation_.of_prior)
                            .set("is_ahead", validation_.is_ahead));
}

bool DiagonalModel::is_consistent(const FitResult& result) const { return result.explained == 1; }

Matrix DiagonalModel::draw_costs(Index count, Random& random) const {
  const std::vector<Index> seen = adagrad_.features();
  Matrix costs = adagrad_.playable().transpose().replicate(count, 1);
  for (Index k = 0; k < count; ++k) {
    Vector cost = costs.row(k);
    for (const Index j : seen) cost[j] += adagrad_.noise(j) * random.normal();
    PriorGeometry(adagrad_.prior()).project(cost);
    costs.row(k) = cost;
    Monitor::poll();
  }
  return costs;
}

Vector DiagonalModel::log_probabilities(const MatrixView& /*alternatives*/) const {
  throw InputError(
      R"(a fit with a diagonal covariance gives no probabilities; use `sample`, or covariance="full")");
}

}  // namespace cio::detail
