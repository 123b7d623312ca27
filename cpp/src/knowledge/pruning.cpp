#include "knowledge/pruning.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <vector>

#include "geometry/cap.hpp"
#include "geometry/linear_algebra.hpp"
#include "knowledge/outer_cone.hpp"
#include "support/tolerances.hpp"

namespace cio::detail {

// The rows nearest to the interior make a cone around the true one, and a cap holds that cone. A
// row whose plane misses the cap says nothing more. Exact repeats go too.
Matrix drop_redundant(Matrix rows, Index kept, const Section& section, const Vector& scale) {
  constexpr Index kShort = 5000;
  if (rows.rows() <= kShort || section.dim() == 0 || section.dim() > 100) return rows;
  const Vector margins = times(section.rows(), section.interior());
  const std::vector<Index> nearest = smallest(margins, kShort / 2);
  const OuterCone outer(scaled_rows(select_rows(rows, nearest), scale), Vector::Ones(scale.size()),
                        0);
  if (outer.section().dim() == 0 || outer.section().lines().rows() != section.lines().rows() ||
      outer.gap() > tolerance::kNoRegret) {
    return rows;
  }
  const Cap cap = smallest_cap(lift(outer.rays()));
  if (cap.upper >= kPi / 2) return rows;

  std::vector<bool> is_near(rows.rows());
  for (const Index i : nearest) is_near[i] = true;
  const Vector axis = cap.axis.cwiseQuotient(scale);
  const double clear = std::sin(cap.upper) + tolerance::kOuterMargin;
  std::vector<Index> chosen;
  for (Index i = 0; i < rows.rows(); ++i) {
    const auto row = rows.row(i).transpose();
    if (i < kept || is_near[i] || row.dot(axis) <= clear * row.cwiseQuotient(scale).norm()) {
      chosen.push_back(i);
    }
  }
  return select_rows(rows, chosen);
}

}  // namespace cio::detail
