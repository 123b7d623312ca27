#pragma once

#include <functional>
#include <optional>

#include "geometry/projector.hpp"
#include "geometry/section.hpp"
#include "support/budget.hpp"
#include "support/rows.hpp"

namespace cio::detail {

/// Knows more of a cone than its rows say. Returns whether the unit `cost` is known to be in the
/// cone; if not, it appends the violated cuts that it finds.
using Separator = std::function<bool(const Vector& cost, Rows& cuts, Budget& budget)>;

/// A separator for a cone that has more cuts, none of which can be had.
inline bool vouch_for_nothing(const Vector& /*cost*/, Rows& /*cuts*/, Budget& /*budget*/) {
  return false;
}

/// The rows of a section's pointed cone, looked at lazily: the near ones first, then all, and last
/// the separator. Points are in the section's coordinates.
class Constraints {
 public:
  /// Both arguments must outlive this.
  Constraints(const Section& section, const Separator& separator);

  /// The rows nearest to the interior, and all that were found violated. They span the space.
  [[nodiscard]] MatrixView near() const { return near_.view(); }

  /// A row that the unit `point` violates.
  std::optional<Vector> violated_row(const Vector& point, Budget& budget);
  /// Whether the separator accepts a unit point that violates no row. Its cuts become rows.
  bool confirms(const Vector& point, Budget& budget);

  /// The sum of the near rows, which is positive on the whole cone.
  [[nodiscard]] Vector slicer() const;
  /// Maximises objective'y over the near rows and slicer'y = 1, starting from the member `point`.
  Vector maximize(const Vector& objective, const Vector& slicer, Vector point, Budget& budget);

 private:
  const Section* section_;
  const Separator* separator_;
  Rows near_, confirmed_;
  bool holds_all_;
  Projector projector_;
};

}  // namespace cio::detail
