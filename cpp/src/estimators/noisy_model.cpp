#include "estimators/noisy_model.hpp"

#include <algorithm>

#include "cio/monitor.hpp"
#include "geometry/linear_algebra.hpp"
#include "geometry/prior_geometry.hpp"
#include "io/json.hpp"
#include "support/statistics.hpp"

namespace cio::detail {

NoisyModel::NoisyModel(const Json& saved, Index dim)
    : scale(saved["scale"].vector(dim, 1e-110, 1e110)),
      coefficients(saved["coefficients"].vector(dim, -1e50, 1e50)),
      covariance(saved["covariance"].matrix(dim, dim)),
      undetermined(saved["undetermined"].integers(0, dim - 1)),
      floors(saved["floors"].vector(saved["floors"].length() > 0 ? dim : 0, 0)),
      is_logarithmic(saved.has("is_logarithmic") && saved["is_logarithmic"].flag()),
      center(saved["center"].vector(dim, -1e50, 1e50)),
      noise_factor(saved["root"].rows(dim)),
      deviation(saved["deviation"].number(0, 1e50)),
      item_noise(saved["item_noise"].number(0, 1e50)),
      blunders(saved["blunders"].number(0, 1)),
      variation(saved["variation"].rows(dim)),
      log_likelihood(saved["log_likelihood"].optional_number(-1e300, 1e300)) {
  saved["covariance"].require((covariance.diagonal().array() >= 0).all(), "a covariance");
  saved["undetermined"].require(std::is_sorted(undetermined.begin(), undetermined.end()),
                                "ascending");
  if (!saved["calibration"].is_null()) calibration.emplace(saved["calibration"]);
}

Json NoisyModel::state() const {
  return Json()
      .set("scale", scale)
      .set("coefficients", coefficients)
      .set("covariance", covariance)
      .set("undetermined", undetermined)
      .set("floors", floors)
      .set("is_logarithmic", is_logarithmic)
      .set("center", center)
      .set("root", noise_factor)
      .set("deviation", deviation)
      .set("item_noise", item_noise)
      .set("blunders", blunders)
      .set("variation", variation)
      .set("log_likelihood", log_likelihood)
      .set("calibration", calibration ? calibration->state() : Json());
}

bool NoisyModel::is_determined(Index feature) const {
  return !std::binary_search(undetermined.begin(), undetermined.end(), feature);
}

Matrix NoisyModel::own_covariance() const {
  const Vector inverse = scale.cwiseInverse();
  Matrix own = inverse.asDiagonal() * covariance * inverse.asDiagonal();
  for (const Index j : undetermined) {
    own.row(j).setZero();
    own.col(j).setZero();
    own(j, j) = kInfinity;
  }
  return own;
}

Vector NoisyModel::cost_under(const Prior& prior) {
  Vector cost = PriorGeometry(prior).playable(own_coefficients(), scale);
  if (PriorGeometry(prior).anchor() == nullptr) return cost;
  cost = in_units_of_prior(cost, prior, scale);
  const Vector held = coefficients.norm() * cost.cwiseProduct(scale).stableNormalized();
  center += held - coefficients;
  coefficients = held;
  return cost;
}

NoisyModel NoisyModel::without_last() const {
  const Index dim = scale.size() - 1;
  NoisyModel rest = *this;
  for (Vector* values : {&rest.scale, &rest.coefficients, &rest.center, &rest.floors}) {
    values->conservativeResize(std::min(values->size(), dim));
  }
  for (Matrix* rows : {&rest.noise_factor, &rest.variation})
    rows->conservativeResize(rows->rows(), dim);
  rest.covariance.conservativeResize(dim, dim);
  if (!is_determined(dim)) rest.undetermined.pop_back();
  rest.calibration.reset();
  return rest;
}

void NoisyModel::vary_by(const Matrix& experts, const Matrix& part) {
  variation = product(power_of(squared(experts) + covariance, 0.5), part);
}

Matrix NoisyModel::draw_costs(const Prior& prior, Index count, Random& random) const {
  Matrix costs(count, scale.size());
  for (Index k = 0; k < count; ++k) {
    Vector cost = noise_factor.rows() > 0
                      ? transposed_times(noise_factor, random.normals(noise_factor.rows()))
                      : random.normals(scale.size());
    if (random.uniform() >= blunders) {
      cost = center + deviation * cost;
      if (variation.rows() > 0)
        cost += transposed_times(variation, random.normals(variation.rows()));
    }
    costs.row(k) = PriorGeometry(prior).playable(cost.cwiseQuotient(scale), scale);
    if (k % 256 == 0) Monitor::poll();
  }
  return costs;
}

}  // namespace cio::detail
