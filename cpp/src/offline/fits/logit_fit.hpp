#pragma once

#include <vector>

#include "cio/offline/fit.hpp"
#include "estimators/context/context_fit.hpp"
#include "offline/fits/estimation.hpp"
#include "offline/fits/group_index.hpp"

namespace cio::detail {

struct LogitOptions {
  Prior prior;
  bool is_plain;                 ///< no blunders, and no mixture for the population
  std::vector<Index> separable;  ///< the features in which the log's cuts leave a direction open
  const FitOptions* fit;
};

/// Whether the logit of this log gets a penalty whose strengths are learned.
bool learns_penalty(const BatchOracle& oracle, const FitOptions& options);

/// Fits one or more erring experts. Every problem must list its alternatives.
Estimation fit_logit(BatchOracle& oracle, const GroupIndex& groups, const LogitOptions& options);

/// Fits the `context` to the same log, from its `pooled` fit. Returns the logit at the mean
/// context.
Vector fit_context(const BatchOracle& oracle, const NoisyModel& pooled, const FitOptions& options,
                   ContextFit& context);

}  // namespace cio::detail
