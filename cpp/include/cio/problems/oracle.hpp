#pragma once

#include <functional>
#include <type_traits>
#include <utility>

#include "cio/errors.hpp"
#include "cio/problems/problem.hpp"

namespace cio {

/// The user's own solver.
template <class A = Vector>
class Oracle final : public ProblemOf<A> {
 public:
  using Solve = std::function<A(const Vector& cost)>;
  using Features = std::function<Vector(const A& action)>;

  /// Without `features`, an action is its own feature vector. With `maximize`, the solver is handed
  /// the negative of the cost.
  explicit Oracle(Solve solve, Features features = {}, bool maximize = false)
      : solve_(std::move(solve)), features_(std::move(features)), maximize_(maximize) {
    if (!solve_) throw InputError("solve must be a function");
    if constexpr (std::is_same_v<A, Vector>) {
      if (!features_) features_ = [](const Vector& action) { return action; };
    }
    if (!features_) throw InputError("features is needed, since the actions are not vectors");
  }

  [[nodiscard]] A solve(const VectorView& cost) const override {
    return solve_((maximize_ ? -1.0 : 1.0) * cost);
  }
  void write_features(const A& action, Vector& features) const override {
    features = features_(action);
  }

 private:
  Solve solve_;
  Features features_;
  bool maximize_;
};

}  // namespace cio
