#pragma once

#include <vector>

#include "cio/offline/fit.hpp"
#include "offline/fit_result.hpp"

namespace cio::detail {

/// The fit with a full covariance, of dense observations. No proof rests on those at the positions
/// `guesses`, which are ascending.
Fitted fit_full(const Observations& observations, const Prior& prior, const FitOptions& options,
                const Evaluator& evaluator, const std::vector<Index>& guesses,
                bool may_be_exact = true);

}  // namespace cio::detail
