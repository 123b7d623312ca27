#pragma once

#include <memory>

#include "cio/offline/fit.hpp"
#include "data/dataset.hpp"
#include "offline/fit_result.hpp"

namespace cio::detail {

/// A diagonal fit solves each problem at least this often.
inline constexpr Index kLeastDiagonalSolves = 4;

Fitted fit_diagonal(const Dataset& log, const Prior& prior, const FitOptions& options,
                    const Evaluator& evaluator);

/// The table of an estimate from such a fit, and what is said of it.
Summary summarise_diagonal(const Estimate& estimate, const FitResult& result,
                           std::optional<Index> per);

}  // namespace cio::detail
