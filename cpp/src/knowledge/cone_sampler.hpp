#pragma once

#include "knowledge/knowledge_set.hpp"
#include "support/random.hpp"

namespace cio::detail {

/// Unit costs from the knowledge set, a row each, spread about as its posterior is.
Matrix sample_cone(const KnowledgeSet& knowledge, Index count, Random& random);

}  // namespace cio::detail
