#pragma once

#include "knowledge/knowledge_set.hpp"

namespace cio::detail {

/// Bounds the regret of the action with the features `own`, by solving `problem` on the rays of
/// cones around the knowledge set. There is no bound if the solver's answers contradict each other.
Assurance certify_by_solving(const KnowledgeSet& knowledge, const OuterCone& outer,
                             const Problem& problem, const Vector& own);

}  // namespace cio::detail
