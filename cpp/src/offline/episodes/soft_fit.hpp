#pragma once

#include <optional>

#include "estimators/logit/logit.hpp"
#include "offline/episodes/step_dataset.hpp"

namespace cio::detail {

/// The steps of a log, as read under the likeliest coefficients of the logit over soft values.
struct SoftFit {
  StepDataset steps;
  Logit logit;
  bool converged = false;
};

/// All experts share the coefficients, and decisions that have only a solver play no part. It is
/// empty if no soft values exist, as with a discount of one and a loop that costs nothing.
std::optional<SoftFit> fit_soft_values(const PooledLog& log, const Prior& prior);
/// The coefficients of one expert's `log`, drawn weakly toward those that were `pooled` over all.
Vector soft_values_near(const PooledLog& log, const Prior& prior, const Logit& pooled);

}  // namespace cio::detail
