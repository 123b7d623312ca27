// An Estimate's coefficients, and the intervals on its weights and on their ratios.

#include <algorithm>
#include <cmath>

#include "cio/offline/estimate.hpp"
#include "knowledge/ranges.hpp"
#include "offline/fit_result.hpp"
#include "support/checks.hpp"
#include "support/statistics.hpp"

namespace cio {
namespace {

using detail::kInfinity;

// The range of each cost over denominator'cost, where the log bounds it.
Matrix exact_ranges(const detail::FitResult& result, Index dim, const Vector& denominator,
                    bool may_solve) {
  const auto& knowledge = result.knowledge;
  if (!knowledge) return Eigen::RowVector2d(-kInfinity, kInfinity).replicate(dim, 1);
  return detail::ratio_ranges(may_solve ? *knowledge : knowledge->without_solvers(), denominator,
                              result.budget);
}

// The interval of a weight that is never paid, in units of a weight that is at most `unit`.
void bound_below(const detail::NoisyModel& noisy, Index j, double unit, Interval& interval) {
  if (noisy.floors.size() == 0 || noisy.floors[j] == 0) return;
  const double least = noisy.floors[j] / noisy.scale[j] / unit;
  if (interval.value > 0) interval.lower = std::min(least, interval.value);
  if (interval.value < 0) interval.upper = std::max(-least, interval.value);
}

std::vector<Interval> exact_intervals(const Vector& values, const Matrix& ranges) {
  std::vector<Interval> intervals;
  for (Index j = 0; j < values.size(); ++j) {
    const double value = std::isnan(values[j]) ? 0 : values[j];
    intervals.push_back({value, std::min(ranges(j, 0), value), std::max(ranges(j, 1), value)});
  }
  return intervals;
}

}  // namespace

std::optional<Vector> Estimate::coefficients() const {
  const auto& noisy = result_->noisy;
  return noisy ? std::optional(noisy->own_coefficients()) : std::nullopt;
}

std::optional<Matrix> Estimate::covariance() const {
  const auto& noisy = result_->noisy;
  return noisy ? std::optional(noisy->own_covariance()) : std::nullopt;
}

std::optional<Vector> Estimate::standard_errors() const {
  const std::optional<Matrix> matrix = covariance();
  return matrix ? std::optional<Vector>(matrix->diagonal().cwiseSqrt()) : std::nullopt;
}

std::vector<Interval> Estimate::intervals(double level) const {
  const double z = detail::two_sided_quantile(level);
  const auto& noisy = result_->noisy;
  if (result_->adagrad) return exact_intervals(cost(), exact_ranges(*result_, dim(), {}, false));
  if (!noisy) {
    // Each consistent cost is scaled to reach as far as this one along it, in the features' scales.
    const Vector scaled = cost().cwiseProduct(result_->scales.scale());
    const Vector along = (scaled / scaled.stableNorm()).cwiseProduct(result_->scales.scale());
    return exact_intervals(cost(),
                           exact_ranges(*result_, dim(), along / scaled.stableNorm(), false));
  }
  const Vector values = noisy->own_coefficients();
  const Vector margins = z * noisy->own_covariance().diagonal().cwiseSqrt();
  std::vector<Interval> intervals;
  intervals.reserve(dim());
  for (Index j = 0; j < dim(); ++j) {
    intervals.push_back({values[j], values[j] - margins[j], values[j] + margins[j]});
    bound_below(*noisy, j, 1, intervals.back());
  }
  return intervals;
}

std::vector<Interval> Estimate::trade_offs(Index per, double level) const {
  const double z = detail::two_sided_quantile(level);
  if (per < 0 || per >= dim()) {
    throw InputError(
        detail::message("per must be a feature's index from 0 to ", dim() - 1, ", got ", per));
  }
  std::vector<Interval> intervals;
  if (const auto& noisy = result_->noisy) {
    const Vector values = noisy->own_coefficients();
    const Matrix v = noisy->own_covariance();
    for (Index j = 0; j < dim(); ++j) {
      const Eigen::Matrix2d pair{{v(j, j), v(j, per)}, {v(per, j), v(per, per)}};
      intervals.push_back(detail::ratio_interval({values[j], values[per]}, pair, z));
      const double margin = z * std::sqrt(v(per, per));
      if (margin < std::abs(values[per])) {
        bound_below(*noisy, j, std::abs(values[per]) + margin, intervals.back());
      }
    }
  } else {
    const auto find = [&] { return exact_ranges(*result_, dim(), Vector::Unit(dim(), per), true); };
    intervals = exact_intervals(cost() / cost()[per],
                                result_->knowledge ? result_->ranges[per].get(find) : find());
  }
  intervals[per] = {1, 1, 1};
  return intervals;
}

}  // namespace cio
