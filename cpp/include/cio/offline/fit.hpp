#pragma once

#include <cstdint>
#include <filesystem>
#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "cio/geometry/circumcenter.hpp"
#include "cio/geometry/prior.hpp"
#include "cio/offline/estimate.hpp"
#include "cio/offline/observations.hpp"
#include "cio/offline/solvers.hpp"

namespace cio {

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
  /// A cap on the calls of solvers, those that the estimate makes later included. With zero,
  /// the fit learns from the neighbours of the expert's actions alone.
  std::optional<Index> max_solves = std::nullopt;
  /// A file of the answers so far. The same call again goes on from it, to the same result.
  std::optional<std::filesystem::path> checkpoint = std::nullopt;
  OnFailure on_failure = OnFailure::raise;
  StreamingSolver streaming_solver = nullptr;  ///< it takes the place of `solver`
  /// The transform that gave the features. A noisy fit then draws each curve toward a line.
  /// `Items` that are not yet transformed go through it; see `curves_of_items`.
  std::optional<Curves> curves = std::nullopt;
  /// Who made each observation, if all share one cost. The intervals allow for it that one
  /// person's decisions are alike.
  // NOLINTNEXTLINE(*-member-init): as for `experts`
  std::vector<std::string> groups = {};
  /// It solves the log's `Items`, which never go to the two solvers above.
  ItemSolver item_solver = nullptr;
  /// It solves the parts of the models of Python's adapters. Each row of costs ends with the size
  /// of the noise and the part's seed.
  StreamingSolver part_solver = nullptr;
  /// One for each observation, or none. The weights may depend on it.
  // NOLINTBEGIN(*-member-init): as for `experts`
  std::vector<Context> context = {};
  std::vector<std::string> context_names = {};  ///< of its columns; z0, z1 and so on by default
  /// One for each observation, or none: any text that changes when its problem does. The checkpoint
  /// gives only the answers that were found under the same one.
  std::vector<std::string> fingerprints = {};
  // NOLINTEND(*-member-init)
};

/// Learns a cost from a log. The two exact methods throw an InconsistentDataError if no cost
/// explains it. A problem that does not list its alternatives is solved some tens of times, unless
/// `max_solves` allows fewer. Without a prior, paths in a network with cycles get one that keeps
/// every length non-negative.
Estimate fit(const Observations& observations, const FitOptions& options = {});

/// Curves for a log of `Items`, with knots at the quantiles of its items. They also get the `pairs`
/// of features whose interactions best tell the items that the expert took from the others. A
/// feature that is constant stays straight. `sample_weight` is as in `FitOptions`.
Curves curves_of_items(const Observations& observations, CurveOptions options = {}, Index pairs = 0,
                       const std::optional<Vector>& sample_weight = std::nullopt);

}  // namespace cio
