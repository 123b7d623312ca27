#pragma once

#include "estimators/noisy_model.hpp"
#include "knowledge/knowledge_set.hpp"
#include "offline/fits/comparison.hpp"

namespace cio::detail {

/// Draws the `exact` cost of a consistent log towards that of its prior, as far as it still
/// explains the log. Unless that cost `is_member` of the set, the set's own centre takes its place.
Decided shrink_exact(BatchOracle& oracle, Decided exact, const KnowledgeSet& knowledge,
                     bool is_member);

/// The cost that a `noisy` model and a `prior` around a cost suggest together.
Vector shrunk_cost(const NoisyModel& noisy, const Prior& prior, const Diagnostics& diagnostics);

}  // namespace cio::detail
