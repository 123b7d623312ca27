#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <vector>

#include "cio/problems/curves.hpp"
#include "cio/problems/problem.hpp"

namespace cio {

// NOLINTBEGIN(*-member-init): they keep a shorter list of values free of warnings
struct ItemOptions {
  /// No cost below this reaches the solver. If an item's is lower, all are raised by one amount.
  std::optional<double> min_cost = std::nullopt;
  double gap = 0;  ///< the relative gap that the solver may leave
  /// From an action to groups of small moves. A group has a row for each feasible action that
  /// differs in one place, with the change in each item's amount.
  std::function<std::vector<SparseMatrix>(const Vector& amounts)> neighbours = nullptr;
  bool completes = false;  ///< only for `standing_in`
};
// NOLINTEND(*-member-init)

/// A problem whose cost is a sum over items, such as arcs or the cells of a roster. An action holds
/// the amount of each item. Copies share the table.
class Items final : public ProblemOf<Vector> {
 public:
  /// From a cost for each item to the amounts that minimise their total.
  using Solve = std::function<Vector(const Vector& costs)>;

  /// `table` has a row of features for each item. `solve` may be empty if there are neighbours.
  Items(Matrix table, Solve solve, ItemOptions options = {});
  static Items from_sparse(const SparseMatrix& table, Solve solve, ItemOptions options = {});

  /// The same table with another solver.
  [[nodiscard]] Items with_solver(Solve solve, ItemOptions options) const;
  /// The same problem, in which each item goes through the `curves` before any sum.
  [[nodiscard]] Items with_curves(const Curves& curves) const;
  /// That, if there are `curves` which take this problem's features; else this problem.
  [[nodiscard]] Items suited_to(const std::optional<Curves>& curves) const;

  /// The number of items, and of features.
  [[nodiscard]] Index size() const;
  [[nodiscard]] Index dim() const;
  [[nodiscard]] std::optional<double> min_cost() const { return options_.min_cost; }
  /// The features of these items, a row each.
  [[nodiscard]] Matrix rows(const std::vector<Index>& items) const;
  /// The sum of the items' features, each times its amount.
  [[nodiscard]] Vector total(const SparseVector& amounts) const;
  /// What the solver gets for `cost`. With `noise`, each item's cost is lowered by that many times
  /// a Gumbel draw of mean zero, which the `seed` fixes.
  [[nodiscard]] Vector costs(const VectorView& cost, double noise = 0,
                             std::uint64_t seed = 0) const;
  /// The solver's answer to such costs, as it gave it.
  [[nodiscard]] Vector amounts_for(const Vector& costs) const;
  /// Throws an InputError, which uses this `name`, unless there is a finite amount for each item.
  [[nodiscard]] SparseVector checked(const VectorView& amounts, const char* name) const;

  [[nodiscard]] Vector solve(const VectorView& cost) const override;
  void write_features(const Vector& action, Vector& features) const override;
  [[nodiscard]] detail::ActionParts parts_of(const Vector& action) const override;
  [[nodiscard]] std::vector<SparseMatrix> neighbours_of(const Vector& action) const override;
  [[nodiscard]] double gap() const override { return options_.gap; }
  [[nodiscard]] bool is_sparse() const override;
  [[nodiscard]] bool has_solver() const override { return solve_ != nullptr; }

 private:
  struct Table;
  Items(std::shared_ptr<const Table> table, Solve solve, ItemOptions options);
  void state_traits(detail::ProblemTraits& traits) const override;

  std::shared_ptr<const Table> table_;
  std::optional<Curves> curves_;
  Solve solve_;
  ItemOptions options_;
};

}  // namespace cio
