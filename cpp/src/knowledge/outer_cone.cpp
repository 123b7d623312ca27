// Cones with few rays around a cone that has too many. A simplex is placed around it, in
// coordinates in which its posterior is round, so that a regular one fits closely. Each face f is
// pushed in along a slicer s, which is positive on the cone, to f - t s for the least ratio t of
// f'y to s'y on the cone. The nearest rows then cut the simplex for as long as the rays stay few.

#include "knowledge/outer_cone.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "geometry/constraints.hpp"
#include "geometry/double_description.hpp"
#include "geometry/linear_algebra.hpp"
#include "geometry/proof.hpp"
#include "knowledge/truncated_gaussian.hpp"
#include "support/tolerances.hpp"

namespace cio::detail {
namespace {

constexpr double kUnlimited = 1e18;

struct Outer {
  Matrix rays;
  Index rows_used;  // the prior's come first
  double error;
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
  return {cone.costs().leftCols(section.basis().rows()), used, cone.error()};
}

// The least face'y / slicer'y on the cone, less a margin, by Dinkelbach's iteration as in
// ranges.cpp. Empty unless the last projection proves it.
std::optional<double> least_ratio(const Section& section, const Vector& face,
                                  const Vector& slicer) {
  Projector projector;
  Vector point = section.interior();
  for (int step = 0; step < 100 && slicer.dot(point) > 0; ++step) {
    const double ratio = face.dot(point) / slicer.dot(point);
    const double least = ratio - tolerance::kOuterMargin * (std::abs(ratio) + 1e-3);
    const Vector excess = (least * slicer - face).normalized();
    projector.project(section.rows(), excess);
    if (projector.length_bound() < tolerance::kRank) return least;
    point = projector.point();
  }
  return {};
}

// A face that the cone satisfies, pushed in until it touches.
Vector pushed_in(const Section& section, const Vector& face, const Vector& slicer) {
  const double room = std::max(least_ratio(section, face, slicer).value_or(0), 0.0);
  return (face - room * slicer).normalized();
}

// A regular simplex around a round cone; without rows if its faces cannot be placed.
Matrix regular_simplex(const Section& section, const Vector& slicer) {
  const Matrix across = split_independent(section.interior().transpose()).rest;
  const Matrix corners = split_independent(Matrix::Ones(1, section.dim())).rest.transpose();
  Matrix faces = product(corners, across);
  for (Index k = 0; k < faces.rows(); ++k) {
    const std::optional<double> least = least_ratio(section, faces.row(k), slicer);
    if (!least) return {};
    faces.row(k) -= *least * slicer;
  }
  return unit_rows(faces);
}

}  // namespace

// The regular simplex is the smallest, but may reach far outside the prior, where the solver must
// not be asked. One of the prior's own faces, pushed in, stays inside.
OuterCone::OuterCone(const Matrix& rows, const Vector& scale, Index prior_rows)
    : section_(rows, scale), prior_rows_(prior_rows), rays_(0, rows.cols()) {
  if (section_.is_origin()) return;
  Budget budget(kUnlimited);
  gap_ = flattening_error(rows, section_, budget);
  if (section_.dim() == 0) return;
  const std::vector<Index> chosen = independent_rows(section_.rows(), prior_rows);
  const Outer plain = refine(select_rows(section_.rows(), chosen), section_, prior_rows);
  rays_ = plain.rays;
  error_ = plain.error;
  if (plain.rows_used == section_.rows().rows()) return;

  const Vector margins = times(select_rows(section_.rows(), chosen), section_.interior());
  const Vector shares = margins.cwiseMax(margins.mean() / 3).cwiseQuotient(margins);
  make_round(section_);
  const Separator none;
  slicer_ = Constraints(section_, none).slicer();
  simplex_ = regular_simplex(section_, slicer_);
  const auto is_inside = [&] {
    const Matrix corners = solve_square(simplex_, Matrix::Identity(section_.dim(), section_.dim()));
    const Matrix sides = product(section_.rows().topRows(prior_rows), corners);
    return (sides.array() < 0).rowwise().any().count() <= 2;
  };
  if (simplex_.rows() == 0 || !is_inside()) {
    simplex_ = select_rows(section_.rows(), chosen);
    // At the interior, each face has the share of the slicer that it had before the cone was round.
    const Vector weights = shares.cwiseProduct(margins).cwiseProduct(margins).cwiseQuotient(
        times(simplex_, section_.interior()));
    slicer_ = transposed_times(simplex_, weights).normalized();
    for (auto face : simplex_.rowwise()) face = pushed_in(section_, face, slicer_);
  }
  const Outer tight = refine(simplex_, section_, prior_rows);
  if (tight.rows_used >= prior_rows) rays_ = tight.rays;
  error_ = std::max(error_, tight.error);
}

Vector OuterCone::touching(const Vector& cut) const {
  return pushed_in(section_, transposed_times(section_.basis(), cut).normalized(), slicer_);
}

std::optional<Vector> OuterCone::violated_prior_row(const Vector& point) const {
  Index worst = 0;
  const MatrixView all = section_.rows();
  const auto rows = all.topRows(prior_rows_);
  if (prior_rows_ == 0 || times(rows, point).minCoeff(&worst) >= -tolerance::kThinnest) return {};
  return pushed_in(section_, rows.row(worst), slicer_);
}

}  // namespace cio::detail
