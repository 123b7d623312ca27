#pragma once

#include <vector>

#include "cio/types.hpp"

namespace cio::detail {

/// The ellipsoid method's step in a cone's cross-section: the new ellipsoid has its centre at
/// `shift` b and the shape N = `stretch` (W - `squeeze` b b').
struct EllipsoidStep {
  double shift;
  double stretch;
  double squeeze;

  /// For a cross-section of `n` dimensions and a cut at depth `beta`, which is zero or negative.
  static EllipsoidStep at(Index n, double beta);
};

/// Both updates take the cone as `frame`, whose rows are the columns of U, and the ascending
/// diagonal `w`, and return the new cone in the same places.

/// Algorithm 1 as printed, with Eigen's self-adjoint eigensolver.
void dense_update(const EllipsoidStep& step, const VectorView& b, Eigen::Ref<Matrix> frame,
                  Eigen::Ref<Vector> w);

/// The same result from two rank-one eigenvalue updates and one matrix product.
class StructuredUpdate {
 public:
  /// No later call allocates.
  explicit StructuredUpdate(Index max_dim);

  /// The width that a frame needs, with zeros in the columns beyond the cone's dimension.
  static Index padded(Index dim);

  /// `frame` is padded, and is exchanged for another of its size. On false, which means that a root
  /// did not converge, `frame`, `w` and `b` describe the same cone and cut as before.
  bool apply(const EllipsoidStep& step, Eigen::Ref<Vector> b, Matrix& frame, Eigen::Ref<Vector> w);

 private:
  void deflate(const VectorView& w, Eigen::Ref<Vector> b, Matrix& frame);
  bool solve(Index size, const Vector& z);
  void rotate_frame(const VectorView& w, double stretch, Matrix& frame);

  std::vector<Index> moving_, resting_;  // positions in w, widest first
  Vector poles_, z_, weights_, origins_, offsets_, widths_, vectors_, panel_;
  Matrix next_;
  std::vector<const double*> sources_;
  std::vector<double*> targets_;
};

}  // namespace cio::detail
