#pragma once

#include "knowledge/knowledge_set.hpp"

namespace cio::detail {

/// A row per feature j: bounds on c_j / (denominator'c) over the knowledge set. The bounds are the
/// exact range if `work` allows, and otherwise wider. They are infinite if the denominator can have
/// either sign.
Matrix ratio_ranges(const KnowledgeSet& knowledge, const Vector& denominator, double work);

}  // namespace cio::detail
