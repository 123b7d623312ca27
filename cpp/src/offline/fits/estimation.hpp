#pragma once

#include <memory>
#include <optional>

#include "offline/diagnostics/diagnostics.hpp"
#include "offline/fits/comparison.hpp"
#include "offline/models/dense_model.hpp"
#include "offline/random_effects.hpp"

namespace cio::detail {

/// What an estimator returns.
struct Estimation {
  std::shared_ptr<const DenseModel> model;  ///< null for an exact cost
  Decided decided;
  Diagnostics diagnostics;
  std::optional<RandomEffects> effects;  ///< if the experts have coefficients of their own
};

}  // namespace cio::detail
