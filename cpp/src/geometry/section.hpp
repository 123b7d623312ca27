#pragma once

#include <vector>

#include "cio/types.hpp"

namespace cio::detail {

/// The largest magnitude in each column of some unit rows: a scale that evens the columns out.
Vector column_scale(const MatrixView& rows);

/// A cone {c : rows c >= 0} without its degenerate parts. The cone is the sum of the space of its
/// `lines` and of `basis` times a cone that is pointed and has an interior.
class Section {
 public:
  /// The tolerances apply to c times `scale`, entry by entry.
  Section(const MatrixView& rows, const Vector& scale);

  /// Of the pointed cone.
  [[nodiscard]] Index dim() const { return basis_.cols(); }
  [[nodiscard]] bool is_origin() const { return dim() == 0 && lines_.rows() == 0; }
  /// Orthonormal rows, orthogonal to the columns of `basis`.
  [[nodiscard]] const Matrix& lines() const { return lines_; }
  [[nodiscard]] const Matrix& basis() const { return basis_; }
  /// The same, but orthogonal to the lines once both are scaled.
  [[nodiscard]] const Matrix& unit_free_basis() const { return unit_free_basis_; }
  /// The rows in the pointed cone's coordinates, at unit length. A row is zero if it is a tie: no
  /// member of the cone satisfies it strictly.
  [[nodiscard]] MatrixView rows() const { return lifted_.leftCols(dim()); }
  [[nodiscard]] bool is_tie(Index row) const { return lifted_(row, dim()) == 0; }
  /// A few rows that force all the ties.
  [[nodiscard]] const std::vector<Index>& tie_proof() const { return tie_proof_; }
  /// The pointed cone's incenter, in its coordinates.
  [[nodiscard]] const Vector& interior() const { return interior_; }
  /// The unit member with these coordinates whose scaled version is orthogonal to the lines. Unlike
  /// `basis` times the coordinates, it does not depend on the units of the features.
  [[nodiscard]] Vector member(const Vector& coordinates) const;
  /// A unit member; the cone must not be the origin.
  [[nodiscard]] Vector some_member() const;
  /// The share of its width by which rounding may have moved the pointed cone's faces. It is large
  /// if the cone is thin, and little is left of some row beside the ties.
  [[nodiscard]] double blur() const { return blur_; }
  /// The share of its width by which a point that passes for a member may be outside.
  [[nodiscard]] double leeway() const { return leeway_; }
  /// The least that is left of a unit row beside the ties, if it is not one itself.
  [[nodiscard]] double least_rest() const { return shortest_; }
  /// How far these unit costs, which were computed through `basis`, may be from the true ones,
  /// if their coordinates have this `error`.
  [[nodiscard]] double error_of(const MatrixView& costs, double error = 0) const;

  /// Changes to the coordinates w with y = root' w, and takes `center` (a y) as the interior.
  void transform(const Matrix& root, const Vector& center);

 private:
  Section() = default;
  void resolve(const MatrixView& rows, const Vector& scale);
  // Takes some ties out of `span`, or sets the interior and returns false. The rows that are set
  // are every `stride`th.
  bool shrink(Matrix& span, Index stride);
  void set_rows(const MatrixView& rows);

  Matrix lines_, basis_, unit_free_basis_, lifted_;
  Vector scale_, interior_;
  std::vector<Index> tie_proof_;
  // Of the rows that were last set, before they were made unit or zero.
  double shortest_ = 1;
  double longest_tie_ = 0;
  double blur_ = 0;
  double leeway_ = 0;
};

/// `rows` divided by `scale`, at unit length.
Matrix scaled_rows(const MatrixView& rows, const Vector& scale);

}  // namespace cio::detail
