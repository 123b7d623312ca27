// An Estimate's coefficients, and the intervals on its weights and on their ratios.

#include <algorithm>
#include <cmath>

#include "cio/offline/estimate.hpp"
#include "geometry/prior_geometry.hpp"
#include "offline/fit_result.hpp"
#include "offline/models/weight_errors.hpp"
#include "support/checks.hpp"
#include "support/statistics.hpp"

namespace cio {
namespace {

// The interval about this `value`, on the side of zero that its `sign` allows.
void fit_to(double value, double sign, Interval& interval) {
  if (sign > 0) interval.lower = std::max(interval.lower, 0.0);
  if (sign < 0) interval.upper = std::min(interval.upper, 0.0);
  if (std::isnan(value)) value = 0;
  interval = {value, std::min(interval.lower, value), std::max(interval.upper, value)};
}

bool is_known(const Prior& prior, Index j) {
  const detail::Anchor* anchor = PriorGeometry(prior).anchor();
  return anchor != nullptr && anchor->is_known(j);
}

}  // namespace

std::optional<Vector> Estimate::coefficients() const {
  const detail::NoisyModel* noisy = result_->model->noisy();
  if (noisy == nullptr) return {};
  return model() == ModelKind::logit ? noisy->own_coefficients() : cost();
}

std::optional<Matrix> Estimate::covariance() const {
  const detail::NoisyModel* noisy = result_->model->noisy();
  if (noisy == nullptr) return {};
  if (model() == ModelKind::logit) return noisy->own_covariance();
  return detail::WeightErrors(*noisy, result_->model->prior(), cost()).covariance();
}

std::optional<double> Estimate::noise_scale() const {
  const detail::NoisyModel* noisy = result_->model->noisy();
  if (noisy == nullptr) return {};
  const double factor = result_->factor_of(cost());
  if (model() == ModelKind::logit) return factor;
  if (noisy->item_noise > 0) return factor * noisy->item_noise;
  const Matrix& root = noisy->noise_factor;
  return factor * noisy->deviation * (root.rows() > 0 ? root.norm() : std::sqrt(dim()));
}

std::optional<Vector> Estimate::standard_errors() const {
  const std::optional<Matrix> matrix = covariance();
  return matrix ? std::optional<Vector>(matrix->diagonal().cwiseSqrt()) : std::nullopt;
}

std::vector<Interval> Estimate::intervals(double level) const {
  const Prior& prior = result_->model->prior();
  std::vector<Interval> all = result_->model->intervals(cost(), detail::two_sided_quantile(level));
  for (Index j = 0; j < dim(); ++j) {
    if (is_known(prior, j)) all[j] = {cost()[j], cost()[j], cost()[j]};
    fit_to(cost()[j], PriorGeometry(prior).sign_of(j), all[j]);
  }
  return all;
}

std::vector<Interval> Estimate::trade_offs(Index per, double level) const {
  const double z = detail::two_sided_quantile(level);
  if (per < 0 || per >= dim()) {
    throw InputError(
        detail::message("per must be a feature's index from 0 to ", dim() - 1, ", got ", per));
  }
  const Prior& prior = result_->model->prior();
  std::vector<Interval> all = result_->model->trade_offs(cost(), per, z);
  const double side = PriorGeometry(prior).sign_of(per);
  for (Index j = 0; j < dim(); ++j) {
    const double ratio = cost()[j] / cost()[per];
    if (is_known(prior, j) && is_known(prior, per) && std::isfinite(ratio))
      all[j] = {ratio, ratio, ratio};
    fit_to(ratio, side * PriorGeometry(prior).sign_of(j), all[j]);
  }
  all[per] = {1, 1, 1};
  return all;
}

}  // namespace cio
