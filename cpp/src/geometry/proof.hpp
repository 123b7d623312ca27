#pragma once

#include "geometry/projector.hpp"
#include "geometry/section.hpp"
#include "support/budget.hpp"

namespace cio::detail {

/// Non-negative weights w on the rows A of a cone, which bound v'c on it: v'c <= (v + A'w)'c.
/// That holds for any weights, so it does not matter in which units they were found, or how well.
struct Proof {
  /// `projector` has projected v on the rows, both divided by `scale` and at unit length.
  Proof(const MatrixView& rows, const Vector& v, const Vector& scale, const Projector& projector);

  /// No member of unit length has a larger v'c, whatever the rounding.
  [[nodiscard]] double bound() const;
  /// Whether v'c <= 0 on the cone, if each number may change in its last two digits.
  [[nodiscard]] bool is_exact() const;

  Vector rest;   ///< v + A'w
  Vector terms;  ///< |v| + |A|'w
};

/// Whether an exact proof is found. Unlike a short projection, it means the same in all units.
bool never_positive(const MatrixView& rows, const Vector& v, Vector scale);

/// Whether exact proofs leave only the zero vector.
bool is_provably_empty(const MatrixView& rows);

/// A cone that is too thin to resolve is taken for flat. This is how far its unit members may be
/// from the `section` of its unit `rows`, by proofs that bound their distance from its span.
double flattening_error(const MatrixView& rows, const Section& section, Budget& budget);

}  // namespace cio::detail
