#pragma once

#include "cio/problems/problem.hpp"

namespace cio::detail {

/// A problem that stands in for one whose expert's action is only partly known.
class StandIn : public Problem {
 public:
  /// Whether a difference that it gives may be no cut, so that no proof can rest on it.
  [[nodiscard]] virtual bool is_guess() const { return true; }
};

inline bool is_guessed(const Problem& problem) {
  const auto* stand_in = dynamic_cast<const StandIn*>(&problem);
  return stand_in != nullptr && stand_in->is_guess();
}

}  // namespace cio::detail
