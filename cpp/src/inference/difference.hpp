#pragma once

#include "cio/online/online_learner.hpp"

namespace cio::detail {

/// Writes `own` less `expert`. An entry that is only rounding, such as that between two sums of the
/// same terms, becomes zero: it has no sign that could be trusted.
void subtract(const VectorView& own, const VectorView& expert, Vector& difference);

/// The same for two listed alternatives. No solver has computed those, so only last digits are
/// noise.
void subtract_listed(const VectorView& own, const VectorView& expert, Vector& difference);

/// Whether a solver's answer under `cost` was the expert's, a mistake (update), or worse than the
/// expert's even under that cost.
Period classify(const Vector& difference, const VectorView& expert, const VectorView& cost);

/// Solves `problem` under `cost`, checks the answer, and classifies the `difference` that it
/// writes.
Period probe(const Problem& problem, const VectorView& cost, const VectorView& expert,
             Vector& difference);

}  // namespace cio::detail
