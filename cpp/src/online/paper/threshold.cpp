#include "online/paper/threshold.hpp"

#include <algorithm>

#include "io/json.hpp"
#include "support/checks.hpp"

namespace cio::detail {

Threshold::Threshold(Index dim, std::optional<Index> horizon, std::optional<double> epsilon)
    : dim_(dim), fixed_(epsilon) {
  check_horizon(horizon);
  check_range(epsilon, 1e-15, 1e15, "epsilon");
  if (horizon && !epsilon) fixed_ = static_cast<double>(dim) / static_cast<double>(*horizon);
}

Threshold::Threshold(const Json& saved, Index dim)
    : dim_(dim), fixed_(saved.optional_number(1e-15, 1e15)) {}

Json Threshold::state() const { return fixed_; }

double Threshold::at(Index period) const {
  return fixed_.value_or(static_cast<double>(dim_) /
                         static_cast<double>(std::max(period, 100 * dim_)));
}

}  // namespace cio::detail
