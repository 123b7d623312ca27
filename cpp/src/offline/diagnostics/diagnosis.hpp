#pragma once

#include <utility>
#include <vector>

#include "geometry/section.hpp"
#include "offline/fit_result.hpp"
#include "oracle/batch_oracle.hpp"

namespace cio::detail {

/// Lists of features are ascending.
std::vector<Index> features_where(const Eigen::Array<bool, Eigen::Dynamic, 1>& holds);
/// Those that any of these rows involves.
std::vector<Index> features_in(const Matrix& directions);
std::vector<Index> without(const std::vector<Index>& features, const std::vector<Index>& others);

/// Sets the directions in which no difference varies, and the features that nearly make one.
void find_redundancy(const MatrixView& differences, const Vector& scale, FitResult& result);

/// The features whose coefficients a logit can send to infinity without a loss. `section` is of
/// `rows`.
std::vector<Index> unbounded_features(const Section& section, const Matrix& rows,
                                      const Vector& scale);

/// One for each observation that its row of `costs`, or the only row, explains. For another, how
/// far its worst rival is ahead, negated. `answers` are the solvers' to those costs. A tie is a
/// misfit if it `counts_ties`.
Vector margins_of(const BatchOracle& oracle, const Matrix& answers, const Matrix& costs,
                  bool counts_ties);
/// The share that is explained, and the positions of up to 20 others, the worst first.
std::pair<double, std::vector<Index>> rank_misfits(const Vector& margins, const Vector& weights);

/// Sets how much of the log `cost` explains and matches, and what it explains worst, from the
/// decisions `made` under it. Under a noisy model a tie is no explanation. Returns 1 or 0 for each
/// observation.
Vector find_misfits(const BatchOracle& oracle, const Decisions& made, const Vector& cost,
                    FitResult& result);

/// Throws an InconsistentDataError. `section` is of `rows`, which are `first_cut` rows of the prior
/// and then the evidence's cuts.
[[noreturn]] void refuse_contradiction(const BatchOracle& oracle, const Section& section,
                                       const Matrix& rows, Index first_cut);

}  // namespace cio::detail
