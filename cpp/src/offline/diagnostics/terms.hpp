#pragma once

#include <optional>
#include <string>
#include <vector>

#include "offline/fit_result.hpp"

namespace cio::detail {

/// A feature, a curve or an interaction of an estimate, as one row of a table.
struct TermRow {
  std::string name;
  Index feature;  ///< -1 for a curve or an interaction
  /// Of a curve, these three are about its mean slope. An interaction has none.
  std::optional<Interval> weight, worth;
  double standard_error;
  double spread;      ///< of the feature's values
  std::string shape;  ///< empty for a feature
};

/// `worth` is in the feature `per`.
std::vector<TermRow> term_rows(const Estimate& estimate, std::optional<Index> per, double level);

}  // namespace cio::detail
