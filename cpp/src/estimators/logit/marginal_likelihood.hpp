#pragma once

#include <vector>

#include "cio/geometry/prior.hpp"
#include "data/choice_set.hpp"
#include "geometry/section.hpp"

namespace cio::detail {

/// The case for an expert who errs, on a log that some cost explains.
struct BayesFactor {
  double log_odds;      ///< against one who is always optimal, from even odds before the log
  Matrix coefficients;  ///< draws from the logit's posterior, in the features' own units
};

/// `section` is of the rows of `prior` and of the rivals in the `choice_sets`, under `scale`.
BayesFactor bayes_factor(const std::vector<ChoiceSet>& choice_sets, const Section& section,
                         const Prior& prior, const Vector& scale);

}  // namespace cio::detail
