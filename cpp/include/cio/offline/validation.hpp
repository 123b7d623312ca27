#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "cio/offline/fit.hpp"

namespace cio {

/// How a fit, or a rule that needs none, foresaw decisions that it had not seen.
struct HeldOut {
  std::string name;
  Score score;
  double weight = 0;  ///< of those decisions
};

struct CrossValidation {
  std::vector<HeldOut> scores;  ///< over all folds: the fit's, and then the simple rules'
  std::vector<Score> folds;     ///< the fit's in each
  Summary summary;
};

/// Fits the log without each of `folds` parts, and scores that part. Observations with one name in
/// `groups`, or else with one expert, stay together. `max_solves` binds each fit.
CrossValidation cross_validate(const Observations& observations, const FitOptions& options = {},
                               Index folds = 5, const std::vector<std::string>& groups = {});

namespace detail {

/// Observations, each of which counts by its weight.
struct Part {
  const Observations* observations = nullptr;
  Vector weights;
};

/// The fold of each of `size` observations. Without `groups`, each is one of its own.
std::vector<Index> folds_of(Index size, const std::vector<std::string>& groups, Index folds,
                            std::uint64_t seed);
/// The simple rules that suit `train`, to which the `estimate` was fitted, scored on `test`.
std::vector<HeldOut> simple_rules(const Estimate& estimate, const Part& train, const Part& test);
/// Of each fold's scores, the fit's first.
CrossValidation pooled(const std::vector<std::vector<HeldOut>>& folds);

}  // namespace detail
}  // namespace cio
