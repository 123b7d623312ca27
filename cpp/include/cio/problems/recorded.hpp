#pragma once

#include <optional>
#include <utility>

#include "cio/problems/items.hpp"

namespace cio {

/// An action of `Items` of which only some amounts were written down. The others are NaN. Each item
/// is taken once or not at all.
struct Recorded {
  Vector amounts;
};

/// The problem and the action to learn from in their place, by `fit` or by a learner. Under each
/// cost, the recorded action is completed in the best way, which takes a second solve. So only the
/// recorded amounts teach anything.
std::pair<Items, Vector> standing_in(const Items& problem, const Recorded& recorded);

namespace detail {

/// The two solves of that, for costs of the items.
class Completion {
 public:
  /// Throws an InputError unless each `recorded` amount is zero, one or NaN.
  Completion(Items::Solve solve, Vector recorded, std::optional<double> min_cost);

  /// The best amounts that agree with the record. Throws an InputError if the solver finds none.
  [[nodiscard]] Vector best(const Vector& costs) const;
  /// Amounts that differ from the `reference` as the best of all do from those.
  [[nodiscard]] Vector answer(const Vector& costs, const Vector& reference) const;

 private:
  Items::Solve solve_;
  Vector recorded_;
  std::optional<double> min_cost_;
};

}  // namespace detail
}  // namespace cio
