#pragma once

#include <optional>

#include "cio/types.hpp"
#include "io/json.hpp"

namespace cio::detail {

/// Page's cumulative sum for a lasting rise in a stream of values from 0 to 1.
class ChangeMonitor {
 public:
  ChangeMonitor() = default;
  explicit ChangeMonitor(const Json& saved);
  [[nodiscard]] Json state() const;

  /// If this value completes the evidence, returns how many came before it since the rise.
  std::optional<Index> add(double value);

 private:
  double count_ = 0;
  double mean_ = 0;
  double square_ = 0;
  double excess_ = 0;  // in deviations, summed since it was last zero
  Index rising_for_ = 0;
};

}  // namespace cio::detail
