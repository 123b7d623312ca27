#pragma once

// What a fitted model expects of the expert in a new problem.

#include "offline/fit_result.hpp"
#include "oracle/batch_oracle.hpp"

namespace cio::detail {

/// Where there is no formula, chances are counted over this many costs.
inline constexpr Index kProbabilityDraws = 2000;

/// Unit costs that the expert might act on, a row each.
Matrix draw_costs(const FitResult& result, Index count, Random& random);

/// The logarithm of each alternative's chance.
Vector log_probabilities(const FitResult& result, const MatrixView& alternatives);

/// The alternatives from the likeliest on; where chances are equal, from the cheapest under `cost`.
std::vector<Index> best_first(const Vector& log_probabilities, const MatrixView& alternatives,
                              const Vector& cost);

/// A situation's alternatives as differences from the expert's, which comes last.
Matrix alternatives_of(const ChoiceSet& choice_set, Index dim);

/// From the model's chances on a log that lists its alternatives, taken in this `order`.
ConformalScores calibrate_on(const BatchOracle& oracle, const std::vector<Index>& order,
                             const FitResult& result, const Vector& cost);

}  // namespace cio::detail
