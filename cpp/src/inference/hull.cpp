#include "inference/outer_rays.hpp"

#include <cmath>

#include "geometry/constraints.hpp"
#include "geometry/double_description.hpp"
#include "geometry/linear_algebra.hpp"
#include "inference/posterior.hpp"
#include "support/tolerances.hpp"

namespace cio::detail {
namespace {

constexpr double kUnlimited = 1e18;

struct Outer {
  Matrix rays;
  Index rows_used;  // the prior's come first
};

// Cuts `simplex` with the prior's rows, then with the others from the nearest on, while rays last.
Outer refine(const Matrix& simplex, const Section& section, Index prior_rows) {
  Vector margins = times(section.rows(), section.interior());
  margins.head(prior_rows).setConstant(-1);
  DoubleDescription cone(simplex, section.basis(), 400 + 4 * section.dim());
  Budget budget(kUnlimited);
  Index used = 0;
  budget.run(1, [&] {
    for (const Index i : smallest(margins, margins.size())) {
      cone.cut(section.rows().row(i).transpose(), budget);
      ++used;
    }
  });
  return {cone.costs().leftCols(section.basis().rows()), used};
}

// A regular simplex whose faces are pushed in until they touch a round cone.
Matrix touching_simplex(const Section& section) {
  const Separator none;
  Constraints constraints(section, none);
  const Vector slicer = constraints.slicer();
  const Matrix across = split_independent(section.interior().transpose()).rest;
  const Matrix corners = split_independent(Matrix::Ones(1, section.dim())).rest.transpose();
  Matrix faces = product(corners, across);
  Budget budget(kUnlimited);
  for (Index k = 0; k < faces.rows(); ++k) {
    const Vector normal = faces.row(k);
    const Vector furthest = constraints.maximize(normal, slicer, section.interior(), budget);
    faces.row(k) =
        (normal.dot(furthest) * (1 + tolerance::kOuterMargin) + tolerance::kOuterMargin) * slicer -
        normal;
  }
  return unit_rows(faces);
}

}  // namespace

Matrix outer_rays(Section section, Index prior_rows) {
  if (section.dim() == 0) return Matrix::Zero(0, section.basis().rows());
  const Outer plain = refine(independent_rows(section.rows(), prior_rows), section, prior_rows);
  if (plain.rows_used == section.rows().rows()) return plain.rays;
  make_round(section);
  const Outer tight = refine(touching_simplex(section), section, prior_rows);
  return tight.rows_used >= prior_rows ? tight.rays : plain.rays;
}

}  // namespace cio::detail
