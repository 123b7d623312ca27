#pragma once

#include "cio/offline/fit.hpp"
#include "offline/fit_result.hpp"

namespace cio::detail {

/// The fit with a full covariance, of a `log` that has edited actions. `solved` is that log
/// `with_changes`, or else itself, and the `evaluator` is of that one.
Draft fit_edits(const Dataset& log, Dataset& solved, const Prior& prior, const FitOptions& options,
                const Evaluator& evaluator);

}  // namespace cio::detail
