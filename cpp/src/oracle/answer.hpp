#pragma once

#include <cstdint>

#include "cio/geometry/prior.hpp"
#include "cio/problems/problem.hpp"

namespace cio::detail {

/// How a solver's answer under some cost compares with the expert's action.
enum class Answer : std::uint8_t {
  same,        ///< it has the expert's features
  mistake,     ///< it has others, and is no worse under that cost
  within_gap,  ///< it is worse, by no more than the solver's relative gap
  suboptimal,  ///< it is worse by more
};
Answer classify(const Vector& difference, const VectorView& expert, const VectorView& cost,
                double gap = 0);

[[noreturn]] void refuse_maximiser();
/// For a solver that keeps losing to the expert: makes up to `calls` solves under random costs in
/// the `prior`, and refuses it if its answers follow the costs.
void check_minimises(const Problem& problem, const Prior& prior, Index calls);

/// Writes the features of the answer to `cost`, and checks them.
void solve_checked(const Problem& problem, const VectorView& cost, Vector& features);
void solve_checked(const Problem& problem, const VectorView& cost, SparseVector& features);

/// Solves `problem` under `cost`, checks the answer, and classifies the `difference` that it
/// writes.
Answer probe(const Problem& problem, const VectorView& cost, const VectorView& expert,
             Vector& difference);
/// The same in the non-zeros. It returns the difference.
SparseVector probe_sparse(const Problem& problem, const VectorView& cost,
                          const SparseVector& expert);

}  // namespace cio::detail
