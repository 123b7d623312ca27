#pragma once

// Costs are compared by what the solvers really decide under them. The expert's suboptimality is no
// judge, since a cost under which everything ties drives it to zero.

#include "offline/diagnostics/diagnostics.hpp"
#include "oracle/batch_oracle.hpp"
#include "support/robust.hpp"

namespace cio::detail {

/// A cost, and what it decides in the log.
struct Decided {
  Vector cost;
  Decisions made;
};

/// The share of the decisions that have the features of the expert's action.
double matched_share(const BatchOracle& oracle, const Decisions& made);
/// The same, where `scale` says which differences of a solver's answers are negligible.
double matched_share(const BatchOracle& oracle, const Decisions& made, const Vector& scale);
/// The share of the decisions that match the expert's, or that a heuristic made and that cost more.
/// The others are ties that went the other way.
double untied_share(const BatchOracle& oracle, const Decided& exact);
/// Whether every observation was decided, and as the expert did. Only then is a cost called exact.
bool reproduces(const BatchOracle& oracle, const Decisions& made);
/// The mean of the root mean square of their differences, each in its `scale`.
double mean_distance(const Decisions& made, const Vector& scale);

/// The same in the features in which the experts' actions vary, each in how much it does. It is
/// empty unless all problems have only a solver.
std::optional<double> relative_distance(const BatchOracle& oracle, const Decisions& made);

/// On the observations that both decide, with distances under `scale`.
PairedComparison compared(const Decisions& own, const Decisions& other, const Vector& scale);

InUse compare_with_use(const BatchOracle& oracle, const Decisions& own, const Decisions& in_use);

}  // namespace cio::detail
