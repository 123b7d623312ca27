#pragma once

#include <cstdint>

#include "cio/types.hpp"

namespace cio {

/// A forward problem, seen through its features alone: minimise features(action)'cost.
class Problem {
 public:
  virtual ~Problem() = default;

  /// Writes the features of an action that is optimal under `cost`.
  virtual void best_features(const VectorView& cost, Vector& features) const = 0;
  /// The features of all actions, a row each, if the problem lists them.
  [[nodiscard]] virtual const Matrix* alternatives() const { return nullptr; }
  /// Shared by copies and by no other problem, so that a learner knows what it has just solved.
  [[nodiscard]] std::uint64_t id() const { return id_; }

 protected:
  Problem();
  Problem(const Problem&) = default;
  Problem(Problem&&) = default;
  Problem& operator=(const Problem&) = default;
  Problem& operator=(Problem&&) = default;

 private:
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

  [[nodiscard]] Vector features(const Action& action) const {
    Vector values;
    write_features(action, values);
    return values;
  }
  void best_features(const VectorView& cost, Vector& features) const override {
    write_features(solve(cost), features);
  }
};

}  // namespace cio
