#pragma once

#include <cstddef>
#include <functional>
#include <type_traits>
#include <utility>
#include <vector>

#include "cio/errors.hpp"
#include "cio/problems/problem.hpp"

namespace cio {

namespace detail {
std::vector<SparseMatrix> sparse_groups(const std::vector<Matrix>& groups);
}  // namespace detail

/// The user's own solver. `Oracle(solve, features)` takes its type of action from `solve`.
template <class A = Vector>
class Oracle final : public ProblemOf<A> {
 public:
  using Solve = std::function<A(const Vector& cost)>;
  using Features = std::function<Vector(const A& action)>;
  /// From an action to groups of small moves. A group has a row for each feasible action that
  /// differs in one place: its features less the action's.
  using Neighbours = std::function<std::vector<Matrix>(const A& action)>;

  /// Without `features`, an action is its own feature vector. With `maximize`, the solver is handed
  /// the negative of the cost. `gap` is the relative gap that the solver may leave.
  explicit Oracle(Solve solve, Features features = {}, bool maximize = false, double gap = 0)
      : Oracle(std::move(solve), std::move(features), Neighbours(), maximize, gap) {}
  /// A fit starts from the `neighbours`. If `solve` is empty, it learns from them alone.
  Oracle(Solve solve, Features features, Neighbours neighbours, bool maximize = false,
         double gap = 0)
      : solve_(std::move(solve)),
        features_(std::move(features)),
        neighbours_(std::move(neighbours)),
        maximize_(maximize),
        gap_(gap) {
    detail::check_gap(gap);
    if (!solve_ && !neighbours_) throw InputError("solve must be a function");
    if constexpr (std::is_same_v<A, Vector>) {
      if (!features_) features_ = [](const Vector& action) { return action; };
    }
    if (!features_) throw InputError("features is needed, since the actions are not vectors");
  }

  [[nodiscard]] A solve(const VectorView& cost) const override {
    if (!solve_) detail::refuse_without_solver();
    return solve_((maximize_ ? -1.0 : 1.0) * cost);
  }
  void write_features(const A& action, Vector& features) const override {
    features = features_(action);
  }
  [[nodiscard]] std::vector<SparseMatrix> neighbours_of(const A& action) const override {
    return neighbours_ ? detail::sparse_groups(neighbours_(action)) : std::vector<SparseMatrix>();
  }
  [[nodiscard]] double gap() const override { return gap_; }
  [[nodiscard]] bool has_solver() const override { return solve_ != nullptr; }

 private:
  Solve solve_;
  Features features_;
  Neighbours neighbours_;
  bool maximize_;
  double gap_;
};

namespace detail {

// An Eigen expression may refer to the cost, so it is evaluated: a column of doubles as a Vector.
template <class Result, class = void>
struct Held {
  using Type = Result;
};
template <class Result>
struct Held<Result, std::enable_if_t<std::is_base_of_v<Eigen::EigenBase<Result>, Result>>> {
  using Type = std::conditional_t<Result::ColsAtCompileTime == 1 &&
                                      std::is_same_v<typename Result::Scalar, double> &&
                                      std::is_base_of_v<Eigen::DenseBase<Result>, Result>,
                                  Vector, typename Result::PlainObject>;
};
template <class Solve, class Cost>
using ActionOf = typename Held<std::decay_t<std::invoke_result_t<Solve&, const Cost&>>>::Type;

}  // namespace detail

template <class Solve>
Oracle(Solve) -> Oracle<detail::ActionOf<Solve, Vector>>;
template <class Solve>
Oracle(Solve, std::nullptr_t, bool, double = 0) -> Oracle<detail::ActionOf<Solve, Vector>>;
template <class Solve, class Features>
Oracle(Solve, Features, bool = false, double = 0) -> Oracle<detail::ActionOf<Solve, Vector>>;
template <class Solve, class Features, class Neighbours,
          std::enable_if_t<!std::is_arithmetic_v<Neighbours>, int> = 0>
Oracle(Solve, Features, Neighbours, bool = false, double = 0)
    -> Oracle<detail::ActionOf<Solve, Vector>>;

/// The user's own solver, whose actions have sparse features.
template <class A>
class SparseOracle final : public ProblemOf<A> {
 public:
  /// The cost is not copied, so the solver must not keep it.
  using Solve = std::function<A(const VectorView& cost)>;
  using Features = std::function<SparseVector(const A& action)>;

  SparseOracle(Solve solve, Features features)
      : solve_(std::move(solve)), features_(std::move(features)) {
    if (!solve_ || !features_) throw InputError("solve and features must be functions");
  }

  [[nodiscard]] bool is_sparse() const override { return true; }
  [[nodiscard]] A solve(const VectorView& cost) const override { return solve_(cost); }
  void write_features(const A& action, Vector& features) const override {
    features = detail::dense_of(features_(action));
  }
  void write_sparse_features(const A& action, SparseVector& features) const override {
    features = features_(action);
  }

 private:
  Solve solve_;
  Features features_;
};

template <class Solve, class Features>
SparseOracle(Solve, Features) -> SparseOracle<detail::ActionOf<Solve, VectorView>>;

}  // namespace cio
