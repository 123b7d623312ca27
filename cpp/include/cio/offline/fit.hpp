#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "cio/geometry/circumcenter.hpp"
#include "cio/geometry/prior.hpp"
#include "cio/offline/estimate.hpp"
#include "cio/offline/observations.hpp"

namespace cio {

/// Solves the problems at `positions` in the log, each under its row of `costs`, and returns the
/// features of the solutions, a row each. It may work in parallel.
using BatchSolver = std::function<Matrix(const std::vector<Index>& positions, const Matrix& costs)>;

struct FitOptions {
  std::optional<Prior> prior;
  Method method = Method::automatic;
  double budget = kDefaultBudget;  ///< of work on the circumcenter and on the estimate's angle
  BatchSolver solver;              ///< by default, one problem after another
  std::uint64_t seed = 0;          ///< of the costs that the problems are solved under
  /// How many observations each one stands for; one by default.
  std::optional<Vector> sample_weight = std::nullopt;
  /// Without a `solver`, this many threads share the problems, which must allow that.
  Index threads = 1;
  /// A diagonal fit solves one problem after another, without `solver` and `threads`.
  Covariance covariance = Covariance::automatic;
  /// Who made each observation. Each then gets a cost of its own, drawn toward the others'.
  // NOLINTNEXTLINE(*-member-init): it keeps {prior, method} free of warnings
  std::vector<std::string> experts = {};
  /// The names stand for whole numbers, and Python gives them back as such.
  bool numbered_experts = false;
};

/// Learns a cost from a log. The two exact methods throw an InconsistentDataError if no cost
/// explains it. A problem that does not list its alternatives is solved some tens of times, and
/// about a hundred if the expert errs. Without a prior, paths in a network with cycles get one that
/// keeps every length non-negative.
Estimate fit(const Observations& observations, const FitOptions& options = {});

}  // namespace cio
