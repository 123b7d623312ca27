#include "filters/change_monitor.hpp"

#include <algorithm>
#include <cmath>

#include "filters/options.hpp"

namespace cio::detail {

ChangeMonitor::ChangeMonitor(const Json& saved)
    : lead_(saved["excess"].number(0, 1e3)),
      rising_for_(saved["rising_for"].integer()),
      count_(saved["count"].number(0, 1e3)),
      mean_(saved["mean"].number(0, 2)),
      square_(saved["square"].number(0, 2)) {}

Json ChangeMonitor::state() const {
  return Json()
      .set("count", count_)
      .set("mean", mean_)
      .set("square", square_)
      .set("excess", lead_)
      .set("rising_for", rising_for_);
}

std::optional<Index> ChangeMonitor::add(double evidence, bool is_borne_out) {
  lead_ = std::max(lead_ + evidence, 0.0);
  rising_for_ = lead_ > 0 ? rising_for_ + 1 : 0;
  if (lead_ <= (is_borne_out ? kChange.early_alarm : kChange.alarm)) return {};
  const Index age = rising_for_ - 1;
  *this = ChangeMonitor();
  return age;
}

// The evidence is about that for a rise of a normal loss by one deviation. Losses that may well
// come after a change do not count towards what is usual.
std::optional<Index> ChangeMonitor::add_loss(double loss) {
  const double rise = (loss - mean_) / std::sqrt(std::max(square_ - mean_ * mean_, 1e-6));
  if (lead_ < kChange.early_alarm) {
    count_ = std::min(count_ + 1, kChange.memory);
    mean_ += (loss - mean_) / count_;
    square_ += (loss * loss - square_) / count_;
  }
  if (count_ <= kChange.first_losses) return {};
  return add(std::min(rise, kChange.most_rise) - kChange.allowance);
}

}  // namespace cio::detail
