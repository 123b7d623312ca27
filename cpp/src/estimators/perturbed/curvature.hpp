#pragma once

#include "cio/problems/items.hpp"
#include "geometry/linear_algebra.hpp"

namespace cio::detail {

/// The items in which an answer differs from the expert's action, seen as small decisions.
struct ChangedItems {
  ChangedItems(const Items& items, const SparseVector& answer, const SparseVector& expert);
  /// From the differences of a problem's `parts` under this `cost`, which the `factor` takes to the
  /// size of the whole.
  ChangedItems(const Matrix& parts, double factor, const Vector& cost);

  /// What the outer product of the two actions' difference would be on average, if each of those
  /// decisions had gone either way independently.
  Matrix scatter;
  double count = 0;  ///< of the decisions
  double along = 0;  ///< the slope along the cost itself, which is about one for each decision
};

/// The slope H of a plan's mean features in the cost, and the variance V of those features, which
/// have the same axes. Along one with the slope h, noise on the items and on the weights gives
///
///     v = `small` h + `large` h^2.
///
/// The first part prevails in a plan of few decisions, and the second in one of many.
struct Curvature {
  /// Sums over pairs of answers to one problem, in which the answer moved by a as the cost moved by
  /// y.
  struct Secants {
    void add(const Vector& answer, const Vector& cost, double count);

    double answers = 0;   ///< of a'a
    double costs = 0;     ///< of y'y
    double products = 0;  ///< of -a'y
    double weight = 0;
  };

  /// From a plan's mean `scatter` of changed items, which rests on `count` small decisions, under
  /// noise of size one on the items. In a plan, `decisions` of them differ under this `cost`.
  static Curvature of_items(const Matrix& scatter, double count, const Vector& cost,
                            double decisions);
  /// From the `scatter` of the answers' differences from the expert's actions, of which `count`
  /// were not zero. The cost varied on so many `axes`.
  static Curvature of_secants(const Matrix& scatter, double count, Secants secants, double axes);

  [[nodiscard]] Vector variances() const {
    return slopes.array() * (small + large * slopes.array());
  }
  /// The matrix with these axes and eigenvalues.
  [[nodiscard]] Matrix with(const Vector& values) const {
    return product(Matrix(axes.transpose() * values.asDiagonal()), axes);
  }

  Matrix axes;  ///< a row each
  Vector slopes;
  Vector
      scatter;  ///< the variance of an answer's difference from the expert's action, as it is seen
  double small = 0;
  double large = 0;
};

}  // namespace cio::detail
