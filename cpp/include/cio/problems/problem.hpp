#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <utility>
#include <vector>

#include "cio/types.hpp"

namespace cio {

class Items;
class Problem;

namespace detail {
struct ProblemTraits;
ProblemTraits traits_of(const Problem& problem);

/// Solves a part of a problem, while its other decisions stay as the expert had them. A seed fixes
/// which decisions are free, and the noise on each.
class PartSolver {
 public:
  PartSolver(Vector scale, bool is_large) : scale_(std::move(scale)), is_large_(is_large) {}
  virtual ~PartSolver() = default;
  PartSolver(const PartSolver&) = delete;
  PartSolver& operator=(const PartSolver&) = delete;
  PartSolver(PartSolver&&) = delete;
  PartSolver& operator=(PartSolver&&) = delete;

  /// What one decision usually changes in each feature.
  [[nodiscard]] const Vector& scale() const { return scale_; }
  /// If not, its only part is the whole problem.
  [[nodiscard]] bool is_large() const { return is_large_; }
  /// Of the problem's decisions that are free; above zero.
  [[nodiscard]] virtual double share(std::uint64_t seed) const = 0;
  /// Of the whole action. Each free decision's cost gets as much `noise` as in `Items::costs`.
  virtual void best_features(const VectorView& cost, double noise, std::uint64_t seed,
                             Vector& features) const = 0;

 private:
  Vector scale_;
  bool is_large_;
};

/// The small decisions within an action, as far as its problem shows them.
struct ActionParts {
  std::shared_ptr<const Items> items;  ///< null unless the cost is a sum over items
  SparseVector amounts;                ///< of those items
  /// Groups of small moves, with a row for each: the change in the amounts if there are items, and
  /// else in the features.
  std::vector<SparseMatrix> neighbours;
  /// Null unless the problem can be solved in parts.
  std::shared_ptr<const PartSolver> solver = nullptr;
};

/// Both throw an InputError.
[[noreturn]] void refuse_without_solver();
void check_gap(double gap);
}  // namespace detail

/// A forward problem, seen through its features alone: minimise features(action)'cost.
class Problem {
 public:
  virtual ~Problem() = default;

  /// Writes the features of an action that is optimal under `cost`.
  virtual void best_features(const VectorView& cost, Vector& features) const = 0;
  /// The same, but it returns false if the solver started from the expert's action, and only kept
  /// that because it reached a limit. Such an answer says nothing of the cost.
  virtual bool decided_features(const VectorView& cost, Vector& features) const {
    best_features(cost, features);
    return true;
  }
  /// The features of all actions, a row each, if the problem lists them.
  [[nodiscard]] virtual const Matrix* alternatives() const { return nullptr; }
  /// Whether its answers are known to be optimal. Once some solver has been caught out, only such a
  /// problem is certified.
  [[nodiscard]] virtual bool is_exact() const { return alternatives() != nullptr; }
  /// If not, it can only be learned from, by the neighbours of the expert's action.
  [[nodiscard]] virtual bool has_solver() const { return true; }
  /// By what share of the objective an answer may be worse than the best one.
  [[nodiscard]] virtual double gap() const { return 0; }
  /// Whether most features of an action are zero, and the problem can say which are not.
  [[nodiscard]] virtual bool is_sparse() const { return false; }
  /// As `best_features`, through which it goes unless the problem is sparse.
  virtual void best_sparse_features(const VectorView& cost, SparseVector& features) const;
  /// Shared by copies and by no other problem, so that a learner knows what it has just solved.
  [[nodiscard]] std::uint64_t id() const { return id_; }

 protected:
  Problem();
  Problem(const Problem&) = default;
  Problem(Problem&&) = default;
  Problem& operator=(const Problem&) = default;
  Problem& operator=(Problem&&) = default;

 private:
  friend detail::ProblemTraits detail::traits_of(const Problem& problem);
  /// Only the library's own problems override this.
  virtual void state_traits(detail::ProblemTraits& /*traits*/) const {}

  std::uint64_t id_;
};

/// A problem with actions of type `A`. Derive from it, or use an Oracle.
template <class A>
class ProblemOf : public Problem {
 public:
  using Action = A;

  [[nodiscard]] virtual Action solve(const VectorView& cost) const = 0;
  /// Throws an InputError if `action` is not one of this problem's.
  virtual void write_features(const Action& action, Vector& features) const = 0;
  /// A problem that `is_sparse` overrides this too.
  virtual void write_sparse_features(const Action& action, SparseVector& features) const {
    features = detail::sparse_of(this->features(action));
  }
  /// What to learn from instead, if an observed action holds waste that no cost accounts for.
  [[nodiscard]] virtual std::optional<Action> without_waste(const Action& /*action*/) const {
    return {};
  }
  /// Only the library's own problems override this.
  [[nodiscard]] virtual detail::ActionParts parts_of(const Action& /*action*/) const { return {}; }
  /// Groups of small moves. A group has a row for each feasible action that differs from `action`
  /// in one place: its features less those of `action`.
  [[nodiscard]] virtual std::vector<SparseMatrix> neighbours_of(const Action& /*action*/) const {
    return {};
  }

  /// For edited actions: the number of changes from `proposed` to `action`; empty if this problem
  /// cannot count them.
  [[nodiscard]] virtual std::optional<double> count_changes(const Action& /*proposed*/,
                                                            const Action& /*action*/) const {
    return {};
  }
  /// A problem that can overrides this too: the best action if each change also costs `inertia`.
  [[nodiscard]] virtual Action solve_near(const VectorView& cost, const Action& /*proposed*/,
                                          double /*inertia*/) const {
    return solve(cost);
  }

  [[nodiscard]] Vector features(const Action& action) const {
    Vector values;
    write_features(action, values);
    return values;
  }
  void best_features(const VectorView& cost, Vector& features) const override {
    write_features(solve(cost), features);
  }
  void best_sparse_features(const VectorView& cost, SparseVector& features) const override {
    if (is_sparse()) {
      write_sparse_features(solve(cost), features);
    } else {
      Problem::best_sparse_features(cost, features);
    }
  }
};

}  // namespace cio
