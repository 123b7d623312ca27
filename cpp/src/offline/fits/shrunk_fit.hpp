#pragma once

#include <optional>

#include "cio/offline/fit.hpp"
#include "estimators/noisy_model.hpp"
#include "estimators/penalty.hpp"
#include "knowledge/knowledge_set.hpp"
#include "offline/fits/comparison.hpp"

namespace cio::detail {

/// Draws the `exact` cost of a consistent log towards that of its prior, as far as it still
/// explains the log.
Decided shrink_exact(BatchOracle& oracle, Decided exact, const KnowledgeSet& knowledge);

/// That of a `prior` around a cost; else a learned one if it `learns`; else none.
std::optional<Penalty> penalty_for(const Prior& prior, const FitOptions& options,
                                   const Vector& scale, bool learns);

/// Makes a model that has no likelihood the posterior under the `penalty`. Its coefficients and
/// their covariance stand in for one.
void penalise(Penalty penalty, const Prior& prior, const Diagnostics& diagnostics,
              NoisyModel& noisy);

/// The multiple of the coefficients that decisions use. It gives the model the prior's known
/// weights.
Vector cost_of(NoisyModel& noisy, const Prior& prior);

}  // namespace cio::detail
