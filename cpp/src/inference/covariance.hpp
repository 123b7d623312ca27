#pragma once

#include "cio/geometry/prior.hpp"
#include "cio/inference/covariance.hpp"

namespace cio::detail {

/// What is known of the input so far.
struct InputKind {
  bool is_sparse = false;
  bool has_edge_terms = false;
};

/// Throws an InputError if what is `asked` for cannot serve this prior and its dimension.
bool needs_diagonal(Covariance asked, const Prior& prior, InputKind input);

}  // namespace cio::detail
