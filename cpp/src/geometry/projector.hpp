#pragma once

#include <vector>

#include "cio/types.hpp"

namespace cio::detail {

/// Projects a vector v on the cone {c : rows c >= 0}.
class Projector {
 public:
  /// After this, no projection up to that size allocates.
  void reserve(Index dim, Index rows);

  /// `rows` are of about unit length. A row counts as satisfied within `tolerance` times the
  /// projection's length.
  void project(const MatrixView& rows, const VectorView& v, double tolerance = 1e-13);

  /// The projection; exactly zero where it is lost in rounding.
  [[nodiscard]] VectorView point() const { return point_.head(dim_); }
  /// The rows with a positive weight, and those weights.
  [[nodiscard]] const std::vector<Index>& support() const { return support_; }
  [[nodiscard]] VectorView weights() const { return weights_.head(count()); }
  /// No less than the true projection's length, even if the search stopped early.
  [[nodiscard]] double length_bound() const { return length_bound_; }
  /// Roughly the arithmetic operations that the last projection took.
  [[nodiscard]] double work() const { return work_; }

 private:
  [[nodiscard]] Index count() const { return static_cast<Index>(support_.size()); }
  Index most_violated(const MatrixView& rows, double limit);
  void orthogonalize(Vector& vector);
  bool add(const VectorView& row, Index index);
  void remove(Index position);
  bool restore_positive_weights(const VectorView& v);

  Index dim_ = 0;
  Matrix q_;  // orthonormal rows; supporting row k is the sum over j of r_(k, j) times row j of q_
  Matrix r_;
  Vector point_, weights_, trial_, values_, coordinates_, along_, spare_;
  std::vector<Index> support_, shortlist_;
  double length_bound_ = 0;
  double work_ = 0;
};

}  // namespace cio::detail
