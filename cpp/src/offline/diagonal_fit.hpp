#pragma once

#include <memory>

#include "cio/offline/fit.hpp"
#include "data/log.hpp"
#include "offline/findings.hpp"

namespace cio::detail {

Fitted fit_diagonal(const Log& log, const Prior& prior, const FitOptions& options);

/// The table of an estimate from such a fit, and what is said of it.
Summary summarise_diagonal(const Estimate& estimate, const Findings& findings,
                           std::optional<Index> per);

}  // namespace cio::detail
