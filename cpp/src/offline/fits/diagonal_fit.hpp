#pragma once

#include <memory>

#include "cio/offline/fit.hpp"
#include "data/dataset.hpp"
#include "offline/fit_result.hpp"

namespace cio::detail {

/// A diagonal fit solves each problem at least this often.
inline constexpr Index kLeastDiagonalSolves = 4;

Draft fit_diagonal(const Dataset& log, const Prior& prior, const FitOptions& options,
                   const Evaluator& evaluator);

}  // namespace cio::detail
