#pragma once

#include <cstdint>

#include "cio/problems/problem.hpp"

namespace cio::detail {

/// Writes `own` less `expert`. An entry that is only rounding, such as that between two sums of the
/// same terms, becomes zero: it has no sign that could be trusted.
void subtract(const VectorView& own, const VectorView& expert, Vector& difference);

/// The same for two listed alternatives. No solver has computed those, so only last digits are
/// noise.
void subtract_listed(const VectorView& own, const VectorView& expert, Vector& difference);

/// The same as `subtract`, in the non-zeros.
SparseVector subtract_sparse(const SparseVector& own, const SparseVector& expert);

/// Either of the first two, as `problem` needs; it may be null.
void subtract_in(const Problem* problem, const VectorView& own, const VectorView& expert,
                 Vector& difference);

/// How a solver's answer under some cost compares with the expert's action.
enum class Answer : std::uint8_t {
  same,        ///< it has the expert's features
  mistake,     ///< it has others, and is no worse under that cost
  suboptimal,  ///< it is worse even under that cost
};
Answer classify(const Vector& difference, const VectorView& expert, const VectorView& cost);

/// Solves `problem` under `cost`, checks the answer, and classifies the `difference` that it
/// writes.
Answer probe(const Problem& problem, const VectorView& cost, const VectorView& expert,
             Vector& difference);
/// The same in the non-zeros. It returns the difference.
SparseVector probe_sparse(const Problem& problem, const VectorView& cost,
                          const SparseVector& expert);

}  // namespace cio::detail
