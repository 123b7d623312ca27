#pragma once

#include <cstdint>
#include <vector>

#include "support/budget.hpp"
#include "support/random.hpp"
#include "support/rows.hpp"

namespace cio::detail {

/// The extreme rays of a pointed cone that is cut by one row after another.
/// A degenerate ray appears several times.
class DoubleDescription {
 public:
  /// Starts from {y : simplex y >= 0}, for a square `simplex` of full rank. A ray y stands for the
  /// cost `basis` y.
  DoubleDescription(const Matrix& simplex, Matrix basis, Index most_rays);

  [[nodiscard]] Index size() const { return rays_.size(); }
  [[nodiscard]] Vector ray(Index i) const { return rays_[i]; }
  /// The rays as unit costs, lifted.
  [[nodiscard]] MatrixView costs() const { return costs_.view(); }

  /// Throws Budget::Exhausted, with the cone unchanged, if there would be too many rays.
  void cut(const VectorView& row, Budget& budget);
  /// Of a ray. It is large where nearly parallel faces meet, or nearly opposite rays are joined.
  [[nodiscard]] double error() const;

 private:
  using Id = std::int32_t;
  // One of a ray's facets, and the ray at the other end of the edge that leaves this facet.
  struct Edge {
    Id facet;
    Id neighbour;
  };

  Edge& edge(Index ray, Index slot) { return edges_[ray * degree_ + slot]; }
  void redirect(Index ray, Index from, Index to);
  void append_ray(Vector& ray);
  void link_new_rays(Index first, Id facet);
  void remove_rays(const std::vector<Index>& ascending);

  Matrix basis_;
  Index degree_;
  Index most_rays_;
  double magnified_ = 1;
  Rows rays_, costs_;
  std::vector<Edge> edges_;
  std::vector<std::uint64_t> keys_;  // a random key per facet; their XOR names a face
  Random random_{0};
  Vector cost_;
};

/// The positions of as many independent rows as there are columns, well conditioned, and taken from
/// the first `preferred` rows where they serve.
std::vector<Index> independent_rows(const MatrixView& rows, Index preferred = 0);

}  // namespace cio::detail
