#pragma once

#include "cio/geometry/prior.hpp"
#include "cio/inference/covariance.hpp"
#include "data/dataset.hpp"

namespace cio::detail {

/// Throws an InputError if what is `asked` for cannot serve this prior and its dimension.
bool needs_diagonal(Covariance asked, const Prior& prior, InputKind input);

}  // namespace cio::detail
