#pragma once

#include <optional>

#include "cio/types.hpp"
#include "io/json.hpp"

namespace cio::detail {

/// Page's (1954) cumulative sum of the evidence that the expert has changed:
/// lead = max(0, lead + evidence). It starts again after each change that it reports.
class ChangeMonitor {
 public:
  ChangeMonitor() = default;
  explicit ChangeMonitor(const Json& saved);
  [[nodiscard]] Json state() const;

  [[nodiscard]] double lead() const { return lead_; }
  /// Takes the logarithm of how much likelier a period is after a change than without one. If that
  /// completes the evidence, returns how many periods before this one the change came. Less
  /// evidence will do if the change `is_borne_out` in another way.
  std::optional<Index> add(double evidence, bool is_borne_out = false);
  /// The same where there is no likelihood, from a `loss` between 0 and 1 that a change raises.
  std::optional<Index> add_loss(double loss);

 private:
  double lead_ = 0;
  Index rising_for_ = 0;
  double count_ = 0, mean_ = 0, square_ = 0;  // of the recent losses
};

}  // namespace cio::detail
