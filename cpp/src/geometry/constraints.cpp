#include "geometry/constraints.hpp"

#include "geometry/linear_algebra.hpp"
#include "support/tolerances.hpp"

namespace cio::detail {

Constraints::Constraints(const Section& section, const Separator& separator)
    : section_(&section), separator_(&separator), near_(section.dim()), confirmed_(section.dim()) {
  const MatrixView rows = section.rows();
  const Index count = 40 * section.dim() + 100;
  Vector margins = times(rows, section.interior());
  for (Index i = 0; i < rows.rows(); ++i) {
    if (section.is_tie(i)) margins[i] = 2;
  }
  for (const Index i : smallest(margins, count)) {
    if (!section.is_tie(i)) near_.append(rows.row(i).transpose());
  }
  holds_all_ = rows.rows() <= count;
  while (!holds_all_) {
    const Matrix unspanned = split_space(near()).rest;
    if (unspanned.rows() == 0) break;
    Index best = 0;
    if (times(rows, unspanned.row(0).transpose()).cwiseAbs().maxCoeff(&best) <
        tolerance::kNoLoading)
      break;
    near_.append(rows.row(best).transpose());
  }
}

std::optional<Vector> Constraints::violated_row(const Vector& point, Budget& budget) {
  budget.spend(static_cast<double>(near().size()));
  Index worst = 0;
  if (times(near(), point).minCoeff(&worst) < -tolerance::kThinnest) return near_[worst];
  if (holds_all_) return {};

  const MatrixView rows = section_->rows();
  budget.spend(static_cast<double>(rows.size()));
  const Vector margins = times(rows, point);
  const Index first = near_.size();
  for (const Index i : smallest(margins, 4 * point.size())) {
    if (margins[i] < -tolerance::kThinnest) near_.append(rows.row(i).transpose());
  }
  if (near_.size() == first) return {};
  return near_[first];
}

bool Constraints::confirms(const Vector& point, Budget& budget) {
  if (!*separator_) return true;
  for (Index i = 0; i < confirmed_.size(); ++i) {
    if ((confirmed_[i] - point).norm() < 1e-13) return true;
  }
  const Matrix& basis = section_->basis();
  Vector cost = times(basis, point);
  make_unit(cost);
  Rows cuts(basis.rows());
  if ((*separator_)(cost, cuts, budget)) {
    confirmed_.append(point);
    return true;
  }
  const Matrix rows = product(cuts.view(), basis);
  const Matrix sizes = product(cuts.view().cwiseAbs(), basis.cwiseAbs());
  for (Index i = 0; i < rows.rows(); ++i) {
    // What is left of a tie is rounding, and has no direction.
    if (rows.row(i).norm() > tolerance::kRank * sizes.row(i).norm())
      near_.append(rows.row(i).normalized());
  }
  return false;
}

Vector Constraints::slicer() const { return near().colwise().sum().normalized(); }

// Dinkelbach's iteration: the projection of objective - value slicer on the cone is a member with a
// higher value, or zero at the optimum.
Vector Constraints::maximize(const Vector& objective, const Vector& slicer, Vector point,
                             Budget& budget) {
  point /= slicer.dot(point);
  for (int step = 0; step < 100; ++step) {
    const double value = objective.dot(point);
    projector_.project(near(), objective - value * slicer);
    budget.spend(projector_.work());
    const double height = slicer.dot(projector_.point());
    if (height <= 0 || projector_.point().norm() < tolerance::kThinnest * objective.norm()) break;
    if (objective.dot(projector_.point()) <= value * height) break;
    point = projector_.point() / height;
  }
  return point;
}

}  // namespace cio::detail
