#pragma once

#include "cio/types.hpp"
#include "io/json.hpp"

namespace cio::detail {

/// The span of some vectors, as their QR factorisation, grown one vector at a time. Only the
/// constructors allocate.
class Subspace {
 public:
  explicit Subspace(Index ambient_dim);
  Subspace(const Json& saved, Index ambient_dim);
  [[nodiscard]] Json state() const;

  [[nodiscard]] Index dim() const { return dim_; }
  /// Orthonormal rows.
  [[nodiscard]] MatrixView basis() const { return basis_.topRows(dim_); }
  /// The spanning vectors in that basis, a row each. Only the lower triangle is set.
  [[nodiscard]] MatrixView triangle() const { return triangle_.topLeftCorner(dim_, dim_); }

  /// Projects `vector` on the subspace and returns the length of what is left.
  double project(const VectorView& vector);
  /// The last projection, in the basis.
  [[nodiscard]] VectorView coordinates() const { return coordinates_.head(dim_); }
  /// Adds the last vector that was projected, which must have left something.
  void extend();

 private:
  Index dim_ = 0;
  Matrix basis_, triangle_;
  Vector coordinates_, residual_, correction_, along_;
};

}  // namespace cio::detail
