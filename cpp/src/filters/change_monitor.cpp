#include "filters/change_monitor.hpp"

#include <algorithm>
#include <cmath>

#include "filters/options.hpp"
#include "io/json.hpp"

namespace cio::detail {

ChangeMonitor::ChangeMonitor(const Json& saved)
    : count_(saved["count"].number(0, 1e3)),
      mean_(saved["mean"].number(0, 2)),
      square_(saved["square"].number(0, 2)),
      excess_(saved["excess"].number(0, 1e3)),
      rising_for_(saved["rising_for"].integer()) {}

Json ChangeMonitor::state() const {
  return Json()
      .set("count", count_)
      .set("mean", mean_)
      .set("square", square_)
      .set("excess", excess_)
      .set("rising_for", rising_for_);
}

// A value counts for at most three deviations, so that it takes a dozen to raise the alarm, which a
// run of blunders seldom has.
std::optional<Index> ChangeMonitor::add(double value) {
  if (count_ >= kCusum.first_values) {
    const double deviation = std::sqrt(std::max(square_ - mean_ * mean_, 1e-6));
    excess_ = std::max(
        excess_ + std::min((value - mean_) / deviation, kCusum.most_step) - kCusum.allowance, 0.0);
    rising_for_ = excess_ > 0 ? rising_for_ + 1 : 0;
  }
  if (excess_ > kCusum.alarm) {
    const Index age = rising_for_ - 1;
    *this = ChangeMonitor();
    return age;
  }
  count_ = std::min(count_ + 1, kCusum.memory);
  mean_ += (value - mean_) / count_;
  square_ += (value * value - square_) / count_;
  return {};
}

}  // namespace cio::detail
