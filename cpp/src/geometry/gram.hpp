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

  Vector inverse_scale_;
  Matrix sum_, block_, weighted_;  // the last has a column for each row of the block
  Index waiting_ = 0;
  std::vector<Index> support_;
};

}  // namespace cio::detail
