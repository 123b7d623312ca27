#pragma once

#include <optional>

#include "cio/types.hpp"
#include "io/json.hpp"

namespace cio::detail {

/// The cone learners' epsilon: the given one, else dim / horizon as in Theorems 3 and 4, else that
/// with the current period for the horizon, though no less than 100 dim.
class Threshold {
 public:
  Threshold(Index dim, std::optional<Index> horizon, std::optional<double> epsilon);
  Threshold(const Json& saved, Index dim);
  [[nodiscard]] Json state() const;

  [[nodiscard]] double at(Index period) const;

 private:
  Index dim_;
  std::optional<double> fixed_;
};

}  // namespace cio::detail
