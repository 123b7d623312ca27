// Decisions show only the direction of a cost, so its errors depend on what fixes its length. With
// a known weight, each other weight is a ratio to that one. On logarithms, it is a ratio to the
// geometric mean of all. Both are c / a'c for some a, whose covariance is J V J' with J = I - c a'.

#include "offline/models/weight_errors.hpp"

#include <algorithm>
#include <cmath>

#include "geometry/linear_algebra.hpp"
#include "geometry/prior_geometry.hpp"
#include "support/statistics.hpp"

namespace cio::detail {

WeightErrors::WeightErrors(const NoisyModel& noisy, const Prior& prior, const Vector& cost)
    : noisy_(&noisy), cost_(cost) {
  // A weight that the log leaves open may dwarf the others.
  Vector counts = Vector::Ones(cost.size());
  counts(noisy.undetermined).setZero();
  if (counts.cwiseProduct(noisy.coefficients).isZero(0)) counts.setOnes();
  const double factor = counts.cwiseProduct(cost).cwiseProduct(noisy.scale).stableNorm() /
                        counts.cwiseProduct(noisy.coefficients).stableNorm();
  if (std::isnormal(factor)) factor_ = factor;
  values_ = factor_ * noisy.own_coefficients();
  raw_ = factor_ * factor_ * noisy.own_covariance();
  const Anchor* anchor = PriorGeometry(prior).anchor();
  const auto error_of = [&](Index j) { return std::sqrt(raw_(j, j)) / std::abs(values_[j]); };
  for (Index j = 0; anchor != nullptr && j < cost.size(); ++j) {
    const bool is_usable = anchor->is_known(j) && cost[j] * values_[j] > 0;
    if (is_usable && error_of(j) < (unit_ ? error_of(*unit_) : kInfinity)) unit_ = j;
  }
}

Matrix WeightErrors::covariance() const {
  const std::vector<Index>& open = noisy_->undetermined;
  Vector dual = Vector::Zero(cost_.size());
  if (unit_) {
    dual[*unit_] = 1 / values_[*unit_];
  } else if (noisy_->is_logarithmic) {
    dual = (values_.array() != 0).select(values_.cwiseInverse(), 0);
    dual(open).setZero();
    const auto count = static_cast<double>((dual.array() != 0).count());
    dual *= count > 1 ? 1 / count : 0;
  }
  Matrix own = raw_;
  own(open, open).setZero();
  const Vector pull = times(own, dual);
  add_outer(own, -1, values_, pull);
  add_outer(own, -1, pull, values_);
  add_outer(own, pull.dot(dual), values_, values_);
  own.diagonal() = own.diagonal().cwiseMax(0);
  for (const Index j : open) {
    own.row(j).setZero();
    own.col(j).setZero();
    own(j, j) = kInfinity;
  }
  return own;
}

Interval WeightErrors::about(double value, double margin) const {
  if (!noisy_->is_logarithmic || value == 0) return {value, value - margin, value + margin};
  const double factor = std::exp(margin / value);
  const auto [lower, upper] = std::minmax({value / factor, value * factor});
  return {value, lower, upper};
}

// The interval of a weight that is never paid, in units of a weight that is at most `unit`.
void WeightErrors::bound_below(Index j, double unit, Interval& interval) const {
  if (noisy_->floors.size() == 0 || noisy_->floors[j] == 0) return;
  const double least = factor_ * noisy_->floors[j] / noisy_->scale[j] / unit;
  if (interval.value > 0) interval.lower = std::min(least, interval.value);
  if (interval.value < 0) interval.upper = std::max(-least, interval.value);
}

std::vector<Interval> WeightErrors::ratios(Index per, double times, double z) const {
  const double unit = values_[per] / times;
  const double variance = raw_(per, per) / (times * times);
  const Interval units = about(std::abs(unit), z * std::sqrt(variance));
  std::vector<Interval> all;
  for (Index j = 0; j < values_.size(); ++j) {
    const double cross = raw_(j, per) / times;
    const double ratio = values_[j] / unit;
    const double spread = raw_(j, j) - 2 * ratio * cross + ratio * ratio * variance;
    all.push_back(noisy_->is_logarithmic && std::isfinite(spread)
                      ? about(ratio, z * std::sqrt(std::max(spread, 0.0)) / std::abs(unit))
                      : ratio_interval({values_[j], unit},
                                       Eigen::Matrix2d{{raw_(j, j), cross}, {cross, variance}}, z));
    if (units.lower > 0) bound_below(j, units.upper, all.back());
  }
  return all;
}

std::vector<Interval> WeightErrors::intervals(double z) const {
  if (unit_) return ratios(*unit_, cost_[*unit_], z);
  const Vector margins = z * covariance().diagonal().cwiseSqrt();
  std::vector<Interval> all;
  all.reserve(values_.size());
  for (Index j = 0; j < values_.size(); ++j) {
    all.push_back(about(values_[j], margins[j]));
    bound_below(j, 1, all.back());
  }
  return all;
}

std::vector<Interval> WeightErrors::trade_offs(Index per, double z) const {
  return ratios(per, 1, z);
}

}  // namespace cio::detail
