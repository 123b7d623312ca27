#pragma once

#include <utility>
#include <vector>

#include "geometry/section.hpp"
#include "offline/diagnostics/diagnostics.hpp"
#include "oracle/batch_oracle.hpp"

namespace cio::detail {

/// Lists of features are ascending.
std::vector<Index> features_where(const Eigen::Array<bool, Eigen::Dynamic, 1>& holds);
/// Those that any of these rows involves.
std::vector<Index> features_in(const Matrix& directions);
std::vector<Index> without(const std::vector<Index>& features, const std::vector<Index>& others);

/// Sets the directions in which no difference varies, and the features that nearly make one.
void find_redundancy(const MatrixView& differences, const Vector& scale, Diagnostics& diagnostics);
/// The same for a solver's answers. A few leave most directions out, whatever the features. So
/// unless many are not zero, it reports only the features that never differed.
void find_redundancy_in_sample(const MatrixView& differences, const Vector& scale,
                               Diagnostics& diagnostics);

/// The features whose coefficients a logit can send to infinity without a loss. `section` is of
/// `rows`.
std::vector<Index> unbounded_features(const Section& section, const Matrix& rows,
                                      const Vector& scale);

/// A number for each observation: 1 if its row of `costs`, or the only row, explains it, and else
/// the cost of its best rival less the expert's, which is not positive. `answers` are the solvers'
/// to those costs. A tie is a misfit if it `counts_ties`.
Vector margins_of(const BatchOracle& oracle, const Matrix& answers, const Matrix& costs,
                  bool counts_ties);
/// The share that is explained, and the positions of up to 20 others, the worst first.
std::pair<double, std::vector<Index>> rank_misfits(const Vector& margins, const Vector& weights);

/// The margins of the decisions `made` under a noisy model, for which a tie is no explanation. One
/// that was not made has the margin 1.
Vector noisy_margins(const BatchOracle& oracle, const Decisions& made, const Matrix& costs);

/// Throws an InconsistentDataError. `section` is of `rows`, which are `first_cut` rows of the prior
/// and then the oracle's cuts.
[[noreturn]] void refuse_contradiction(const BatchOracle& oracle, const Section& section,
                                       const Matrix& rows, Index first_cut);

}  // namespace cio::detail
