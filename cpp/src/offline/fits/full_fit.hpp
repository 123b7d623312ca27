#pragma once

#include <memory>
#include <vector>

#include "cio/offline/fit.hpp"
#include "estimators/perturbed/passes.hpp"
#include "offline/fit_result.hpp"

namespace cio::detail {

/// How far the observations are what they seem.
struct Trust {
  std::vector<Index> guesses;  ///< the positions, ascending, of those on which no proof may rest
  bool may_be_exact = true;    ///< if not, the expert is taken to err
  bool is_whole = true;        ///< they show all that the expert's decisions rule out
};

/// Null without curves.
inline const Basis* basis_of(const FitOptions& options) {
  return options.curves ? Basis::of(*options.curves).get() : nullptr;
}

/// What `options` ask of the method, for a log of this many `experts`.
Wishes wishes_of(const FitOptions& options, Index experts);

/// The fit with a full covariance, of dense observations. Simulated moments start from a `first`
/// fit.
Draft fit_full(const Observations& observations, const Prior& prior, const FitOptions& options,
               const Evaluator& evaluator, Trust trust, std::optional<FirstFit> first = {});

}  // namespace cio::detail
