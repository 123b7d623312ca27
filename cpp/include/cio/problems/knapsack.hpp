#pragma once

#include <optional>

#include "cio/problems/problem.hpp"

namespace cio {

/// Items under a capacity, solved exactly. An action holds the share of each item that is taken.
/// Valuable items have a negative cost.
class Knapsack final : public ProblemOf<Vector> {
 public:
  /// `features` has a row per item; without it, each item is a feature.
  Knapsack(Vector weights, double capacity, std::optional<Matrix> features = {},
           bool fractional = false);

  [[nodiscard]] Index dim() const { return features_ ? features_->cols() : weights_.size(); }
  [[nodiscard]] const Vector& weights() const { return weights_; }
  [[nodiscard]] double capacity() const { return capacity_; }
  [[nodiscard]] const std::optional<Matrix>& item_features() const { return features_; }
  [[nodiscard]] bool fractional() const { return fractional_; }

  /// Throws a SolverError if a 0/1 instance needs more than about a gigabyte.
  [[nodiscard]] Vector solve(const VectorView& cost) const override;
  [[nodiscard]] bool is_exact() const override { return true; }
  void write_features(const Vector& action, Vector& features) const override;
  [[nodiscard]] detail::ActionParts parts_of(const Vector& action) const override;
  /// A change is an item that is added or dropped.
  [[nodiscard]] std::optional<double> count_changes(const Vector& proposed,
                                                    const Vector& action) const override;
  [[nodiscard]] Vector solve_near(const VectorView& cost, const Vector& proposed,
                                  double inertia) const override;

 private:
  Vector weights_;
  double capacity_;
  std::optional<Matrix> features_;
  bool fractional_;
};

}  // namespace cio
