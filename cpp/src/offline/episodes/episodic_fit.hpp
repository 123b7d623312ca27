#pragma once

#include <string>
#include <vector>

#include "cio/offline/fit.hpp"
#include "offline/fit_result.hpp"

namespace cio::detail {

/// The fit with a full covariance, of a log that has episodes. It adds to the `notes`.
Draft fit_episodes(Dataset& log, const Prior& prior, const FitOptions& options,
                   const Evaluator& evaluator, std::vector<std::string>& notes);

}  // namespace cio::detail
