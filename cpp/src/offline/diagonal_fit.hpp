#pragma once

#include <memory>

#include "cio/offline/fit.hpp"
#include "offline/findings.hpp"
#include "offline/sparse_log.hpp"

namespace cio::detail {

Fitted fit_diagonal(const SparseLog& log, const Prior& prior, const FitOptions& options);

/// The table of an estimate from such a fit, and what is said of it.
Summary summarise_diagonal(const Estimate& estimate, const Findings& findings,
                           std::optional<Index> per);

}  // namespace cio::detail
