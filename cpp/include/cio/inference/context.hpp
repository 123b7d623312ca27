#pragma once

#include <optional>
#include <string>
#include <variant>
#include <vector>

#include "cio/inference/interval.hpp"
#include "cio/types.hpp"

namespace cio {

/// A number, or the name of a category.
using ContextValue = std::variant<double, std::string>;
/// The circumstances of one decision, such as the season and the load: a value for each column.
using Context = std::vector<ContextValue>;

/// How one weight depends on one column of the context.
struct ContextEffect {
  std::string feature;  ///< or the curve, all of which is scaled
  std::string column;
  std::optional<std::string> category;  ///< empty for a column of numbers
  /// The weight is multiplied by the `effect`. If this is false, the effect is added to it.
  bool is_factor = true;
  /// Of this category beside one without an effect, or of a rise in the number by `step`.
  Interval effect;
  double step = 1;  ///< one for a flag, and else the number's standard deviation
};

}  // namespace cio
