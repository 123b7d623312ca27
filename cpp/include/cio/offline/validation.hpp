#pragma once

#include <functional>
#include <string>
#include <vector>

#include "cio/offline/fit.hpp"

namespace cio {

/// How a fit, or a rule that needs none, predicted decisions that it had not seen.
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

/// The simple rules that suit `train`, to which the `estimate` was fitted, scored on `test`.
std::vector<HeldOut> simple_rules(const Estimate& estimate, const Part& train, const Part& test);
/// Is given one for each observation that is held out, and zero for the others. It fits the others,
/// and returns the held-out scores of the fit and then of the simple rules.
using FoldScores = std::function<std::vector<HeldOut>(const Vector& held_out)>;
/// Cross-validates a log of `size` observations. Of the `options` it reads the people and the seed.
CrossValidation validate(Index size, Index folds, const FitOptions& options,
                         const FoldScores& scores_of);

}  // namespace detail
}  // namespace cio
