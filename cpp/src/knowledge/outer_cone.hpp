#pragma once

#include <optional>

#include "geometry/section.hpp"

namespace cio::detail {

/// Cones with few rays around a section's pointed cone. Threads may share it.
class OuterCone {
 public:
  /// That a cone may have, and so the solves of one attempt at a certificate.
  static constexpr Index kMostRays = 5000;

  /// The first `prior_rows` of the unit `rows` are the prior's. `scale` is as for a Section.
  OuterCone(const Matrix& rows, const Vector& scale, Index prior_rows);

  /// How far a member may be outside, if the cone was too thin to resolve.
  [[nodiscard]] double gap() const { return gap_; }

  /// Unless the rays are exact, in coordinates in which the cone is round.
  [[nodiscard]] const Section& section() const { return section_; }
  /// A few hundred unit costs that span a cone around it. They satisfy the prior's rows, unless
  /// those alone make too many rays.
  [[nodiscard]] const Matrix& rays() const { return rays_; }
  /// How far rounding may have moved them, in the section's coordinates.
  [[nodiscard]] double error() const { return error_; }
  /// Whether they are its own extreme rays.
  [[nodiscard]] bool is_exact() const { return simplex_.rows() == 0; }
  /// If not, the faces of a simplex that touches it.
  [[nodiscard]] const Matrix& simplex() const { return simplex_; }

  /// A `cut` in the features' units that the cone satisfies, as a row that is pushed in to touch
  /// it.
  [[nodiscard]] Vector touching(const Vector& cut) const;
  /// The same for the prior's row that `point` violates most.
  [[nodiscard]] std::optional<Vector> violated_prior_row(const Vector& point) const;

 private:
  Section section_;
  Index prior_rows_;
  double gap_ = 0;
  double error_ = 0;
  Matrix rays_, simplex_;
  Vector slicer_;  // positive on the simplex
};

}  // namespace cio::detail
