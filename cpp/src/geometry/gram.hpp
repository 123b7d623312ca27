#pragma once

#include <vector>

#include "cio/types.hpp"

namespace cio::detail {

/// A weighted sum of outer products. A sparse row costs the square of its non-zeros, and dense rows
/// are multiplied a block at a time.
class Gram {
 public:
  /// Each row is divided by `scale`, entry by entry.
  explicit Gram(const Vector& scale);

  /// `weight` may be negative.
  void add(const VectorView& row, double weight);
  [[nodiscard]] const Matrix& sum();

 private:
  bool add_sparse(const VectorView& row, double weight);
  void flush();
  void flush_wide();

  Vector inverse_scale_;
  Matrix sum_;    // only its upper triangle is whole before the end
  Matrix block_;  // the rows that wait, padded with zeros
  Vector weights_;
  Index waiting_ = 0;
  std::vector<Index> support_;
};

}  // namespace cio::detail
