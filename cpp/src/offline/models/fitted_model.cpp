#include "offline/models/fitted_model.hpp"

#include <algorithm>
#include <cmath>

#include "support/statistics.hpp"

namespace cio::detail {

namespace {

std::vector<Interval> unbounded(const Vector& values) {
  return intervals_within(values,
                          Eigen::RowVector2d(-kInfinity, kInfinity).replicate(values.size(), 1));
}

}  // namespace

std::vector<Interval> FittedModel::intervals(const Vector& cost, double /*z*/) const {
  return unbounded(cost);
}

std::vector<Interval> FittedModel::trade_offs(const Vector& cost, Index per, double /*z*/) const {
  return unbounded(cost / cost[per]);
}

std::vector<Interval> intervals_within(const Vector& values, const Matrix& ranges) {
  std::vector<Interval> intervals;
  for (Index j = 0; j < values.size(); ++j) {
    const double value = std::isnan(values[j]) ? 0 : values[j];
    intervals.push_back({value, std::min(ranges(j, 0), value), std::max(ranges(j, 1), value)});
  }
  return intervals;
}

}  // namespace cio::detail
