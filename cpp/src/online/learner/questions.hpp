#pragma once

#include <functional>

#include "online/learner/learner_state.hpp"

namespace cio::detail {

/// As `Learner::ask_features`. It adds the pairs that it shows to those that the `state` has asked.
Question<Index> choose_question(LearnerState& state, const Problem& problem, Index count,
                                Index period, Index dim,
                                const std::function<Vector(const Vector&)>& solve);

}  // namespace cio::detail
