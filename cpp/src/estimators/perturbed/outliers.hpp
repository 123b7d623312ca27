#pragma once

#include <vector>

#include "cio/types.hpp"

namespace cio::detail {

/// Finds the share of outliers among actions whose problems have only a solver.
class OutlierShare {
 public:
  /// Takes one problem's distinct `answers`, as differences from the expert's action, and the
  /// fitted `cost`. Both are in the features' scales.
  void add(const Matrix& answers, const Vector& cost, double weight);
  /// It is zero unless it is clearly likelier than none.
  [[nodiscard]] double share() const;

 private:
  [[nodiscard]] double fit_without(double missed, double mean) const;

  std::vector<double> losses_, weights_, strayings_;  // of the actions that lose
  std::vector<Vector> gaps_;                          // of each problem's answers from its best
  double total_ = 0;
};

}  // namespace cio::detail
