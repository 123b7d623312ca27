#pragma once

#include <vector>

#include "cio/types.hpp"

namespace cio::detail {

/// The coefficients that the evidence supports. All others are zero.
struct Selection {
  std::vector<Index> chosen;  ///< ascending
  Vector values;              ///< of those
  Matrix covariance;
};

/// The likelihood is exp(shift'b - b'information b / 2). Before it, a coefficient is zero or
/// standard normal, and those of one of the `groups` tend to differ from zero together. The search
/// starts from those that were chosen `before`.
Selection select_coefficients(Matrix information, const Vector& shift,
                              const std::vector<Index>& groups, const std::vector<Index>& before);

}  // namespace cio::detail
