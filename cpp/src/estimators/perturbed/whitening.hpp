#pragma once

#include "cio/geometry/prior.hpp"

namespace cio::detail {

/// Coordinates in which the differences between good actions are about as large in every direction,
/// so that noise on the cost can be round in them. With the `basis` B, a cost is B'y and a
/// difference g is B g. The directions in which no difference varies have no coordinate.
class Whitening {
 public:
  /// Each feature by its `scale` alone.
  explicit Whitening(const Vector& scale);
  /// `moments` are second moments of the differences divided by `scale`, from `count` of them.
  Whitening(const Vector& scale, const Matrix& moments, double count);

  [[nodiscard]] Index rank() const { return rank_; }
  [[nodiscard]] MatrixView basis() const { return basis_.topRows(rank_); }
  [[nodiscard]] Vector coordinates(const Vector& cost) const;
  /// The multiple of `cost` whose coordinates have unit length; zero if they are zero.
  [[nodiscard]] Vector normalized(const Vector& cost) const;

  /// The direction in which the differences move as an expert with this `cost` gets sloppier.
  [[nodiscard]] Vector drift(const Vector& cost) const;
  /// The cost nearest to `target` that is no further than `leeway` outside the prior. Near is in a
  /// curvature whose inverse is R'R, for the `inverse` R. That may leave out the cost's length.
  [[nodiscard]] Vector within(const Prior& prior, const Vector& target, const Matrix& inverse,
                              double leeway) const;

 private:
  Index rank_;
  Matrix basis_, dual_;  // square, with dual basis' = I; the rows beyond the rank are the idle ones
  Matrix moments_;       // of the differences, in whitened coordinates
};

}  // namespace cio::detail
