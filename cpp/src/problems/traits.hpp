#pragma once

#include <functional>
#include <optional>
#include <utility>

#include "cio/problems/problem.hpp"

namespace cio::detail {

/// The costs under which a problem surely has an optimum: those that make no row negative.
struct CostDomain {
  using Visit = std::function<void(const SparseVector& row)>;

  const void* identity = nullptr;  ///< shared by the problems that have the same rows
  std::function<void(const Visit&)> for_each_row;
  const char* cause = "";      ///< for a note: why a cost outside may be unbounded
  const char* condition = "";  ///< and what holds inside
  /// Whether real costs do lie outside. A learner, which cannot leave a note, then keeps to the
  /// domain only if its prior is around a cost inside.
  bool is_narrow = false;
  /// Whether it is only what the weights mean unless the user says otherwise, as for penalties. Any
  /// prior that is not around a cost then overrules it.
  bool is_convention = false;
};

/// The least and the most that a weight should become, beside the rest of a cost.
using Room = std::function<std::pair<double, double>(Index feature, const Vector& cost)>;

/// All that general code may know of a problem beside its answers. It is cheap to make, and refers
/// to the problem.
struct ProblemTraits {
  /// For a problem whose answers are set beside the best completion of a partly recorded action.
  void mark_as_completing() {
    gives_true_cuts = false;
    on_guesses =
        " of the plans were only partly recorded. Each was completed anew under all weights that "
        "were tried, so matches are of the recorded decisions, and no bound rests on them.";
  }

  /// If not, the solver may answer for a cost near the one that it is given. It may then lose to
  /// the expert without a fault, and proves nothing.
  bool minimises = true;
  /// If not, the expert's action is only partly known, and a difference may be no cut.
  bool gives_true_cuts = true;
  /// For a note, after the number of such observations.
  const char* on_guesses = nullptr;
  /// Whether the expert's action is a series of steps, each of which is a choice.
  bool has_steps = false;
  /// For one such step under soft values: the part of each alternative's cost that no feature
  /// holds.
  const Vector* offsets = nullptr;
  /// Whether it can be learned from only as such steps.
  bool needs_steps = false;
  /// Whether most features are seen so seldom that they need a diagonal covariance.
  bool has_rare_features = false;
  /// For those: a cost to start from.
  std::function<Vector()> plain_cost;
  /// For those: the room of the weights when learning starts from this cost.
  std::function<Room(const Vector& start)> room_about;
  /// Empty if every cost has an optimum.
  std::optional<CostDomain> domain;
};

}  // namespace cio::detail
