#pragma once

#include <vector>

#include "estimators/logit/logit.hpp"
#include "oracle/batch_oracle.hpp"

namespace cio::detail {

/// The features whose effect is clearly not straight, in a log of lists with this fitted `logit`.
std::vector<Index> curved_features(const BatchOracle& oracle, const Logit& logit);

}  // namespace cio::detail
