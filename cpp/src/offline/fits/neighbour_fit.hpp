#pragma once

#include <optional>

#include "cio/offline/fit.hpp"
#include "estimators/perturbed/passes.hpp"
#include "offline/fit_result.hpp"

namespace cio::detail {

/// Fits the neighbours of the expert's actions, and calls no solver. Throws an InputError that
/// names an observation which has none. `options` hold a weight for each observation, here and
/// below.
Draft fit_neighbours(Dataset& log, const Prior& prior, const FitOptions& options);

/// The same of those observations that have neighbours, as a start for a fit with solves. Empty if
/// they show nothing.
std::optional<FirstFit> start_from_neighbours(Dataset& log, const Prior& prior,
                                              const FitOptions& options);

}  // namespace cio::detail
