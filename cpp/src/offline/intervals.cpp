// An Estimate's coefficients, and the intervals on its weights and on their ratios.

#include <algorithm>
#include <cmath>

#include "cio/offline/estimate.hpp"
#include "estimators/noisy_model.hpp"
#include "support/checks.hpp"
#include "support/statistics.hpp"

namespace cio {

std::optional<Vector> Estimate::coefficients() const {
  const detail::NoisyModel* noisy = result_->model->noisy();
  return noisy != nullptr ? std::optional(noisy->own_coefficients()) : std::nullopt;
}

std::optional<Matrix> Estimate::covariance() const {
  const detail::NoisyModel* noisy = result_->model->noisy();
  return noisy != nullptr ? std::optional(noisy->own_covariance()) : std::nullopt;
}

std::optional<Vector> Estimate::standard_errors() const {
  const std::optional<Matrix> matrix = covariance();
  return matrix ? std::optional<Vector>(matrix->diagonal().cwiseSqrt()) : std::nullopt;
}

std::vector<Interval> Estimate::intervals(double level) const {
  return result_->model->intervals(cost(), detail::two_sided_quantile(level));
}

std::vector<Interval> Estimate::trade_offs(Index per, double level) const {
  const double z = detail::two_sided_quantile(level);
  if (per < 0 || per >= dim()) {
    throw InputError(
        detail::message("per must be a feature's index from 0 to ", dim() - 1, ", got ", per));
  }
  std::vector<Interval> intervals = result_->model->trade_offs(cost(), per, z);
  intervals[per] = {1, 1, 1};
  return intervals;
}

}  // namespace cio
