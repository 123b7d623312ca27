#pragma once

#include <memory>

#include "cio/problems/problem.hpp"

namespace cio::detail {

Vector with_last(const Vector& values, double last);

/// `problem` with one more feature: the last one of `near`, or zero if that is null.
std::shared_ptr<const Problem> widened(const std::shared_ptr<const Problem>& problem,
                                       const std::shared_ptr<const Problem>& near);

}  // namespace cio::detail
