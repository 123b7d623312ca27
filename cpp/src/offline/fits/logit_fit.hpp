#pragma once

#include <cstdint>
#include <vector>

#include "offline/fits/estimation.hpp"
#include "offline/fits/group_index.hpp"

namespace cio::detail {

struct LogitOptions {
  Prior prior;
  bool is_plain;                 ///< no blunders, and no mixture for the population
  std::vector<Index> separable;  ///< the features in which the log's cuts leave a direction open
  std::uint64_t seed;
};

/// Fits one or more erring experts. Every problem must list its alternatives.
Estimation fit_logit(BatchOracle& oracle, const GroupIndex& groups, const LogitOptions& options);

}  // namespace cio::detail
