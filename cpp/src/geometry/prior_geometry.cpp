#include "geometry/prior_geometry.hpp"

#include <cmath>
#include <utility>

#include "geometry/linear_algebra.hpp"
#include "geometry/projector.hpp"
#include "io/json.hpp"
#include "support/checks.hpp"
#include "support/statistics.hpp"
#include "support/tolerances.hpp"

namespace cio {

using detail::Json;

Prior PriorGeometry::or_free(const std::optional<Prior>& prior, Index dim) {
  if (prior && prior->anchor_) throw InputError("only Learner and fit take a Prior.around");
  return or_free_or_around(prior, dim);
}

Prior PriorGeometry::or_free_or_around(const std::optional<Prior>& prior, Index dim) {
  if (!prior) return Prior::signs(Vector::Zero(detail::checked_sparse_dim(dim)));
  if (prior->dim() != dim) {
    throw InputError(detail::message("the prior has dimension ", prior->dim(), ", expected ", dim));
  }
  return *prior;
}

Prior PriorGeometry::moved_to(Prior cone) const {
  cone.anchor_ = prior_->anchor_;
  return cone;
}

bool PriorGeometry::is_around_in_orthant() const {
  return anchor() != nullptr && orthant() && (anchor()->spread.array() <= 0).all() &&
         !anchor()->cost.isZero(0);
}

bool PriorGeometry::is_only_a_unit() const {
  const detail::Anchor* around = anchor();
  return is_around_in_orthant() && (around->cost.array() != 0).count() == 1 &&
         around->unit() >= 0 && (around->spread.array() < 0).count() == prior_->dim() - 1;
}

Prior PriorGeometry::narrowed() const {
  const detail::Anchor* around = anchor();
  if (around == nullptr || (around->spread.array() != 0).all()) return *prior_;
  const Index dim = prior_->dim();
  const Index unit = around->unit();
  if (signs() != nullptr && unit >= 0 && (around->spread.array() == 0).count() == 1) {
    Vector all = *signs();
    all[unit] = std::copysign(1, around->cost[unit]);
    return moved_to(Prior::signs(all));
  }
  detail::Rows all(rows());
  for (Index j = 0; j < dim; ++j) {
    if (!around->is_known(j)) continue;
    Vector row = Vector::Unit(dim, j);
    if (j == unit) {
      all.append(around->cost[j] * row);
      continue;
    }
    if (unit >= 0) row[unit] = -around->cost[j] / around->cost[unit];
    all.append(row);
    all.append(-row);
  }
  return moved_to(Prior::inequalities(all.view()));
}

Json PriorGeometry::state() const {
  Json saved = cone_state();
  if (anchor() != nullptr) saved.set("around", anchor()->cost).set("spread", anchor()->spread);
  if (has_factor()) saved.set("factor", anchor()->factor);
  return saved;
}

Prior PriorGeometry::restore(const Json& saved, Index dim) {
  Prior prior = restore_cone(saved, dim);
  if (!saved.has("around")) return prior;
  detail::Anchor around{saved["around"].vector(dim, -detail::kLargest, detail::kLargest),
                        saved["spread"].vector(dim, -1, detail::kLargest)};
  saved["spread"].require((around.spread.array() >= 0 || around.spread.array() == -1).all(),
                          "-1 or not negative");
  if (saved.has("factor")) around.factor = saved["factor"].number(1, 1e6);
  prior.anchor_ = std::make_shared<const detail::Anchor>(std::move(around));
  return prior;
}

Json PriorGeometry::cone_state() const {
  if (prior_->kind_ == Prior::Kind::signs) {
    return Json().set("kind", "signs").set("signs", prior_->signs_);
  }
  if (is_round()) {
    return Json().set("kind", "cone").set("center", center()).set("angle", prior_->angle_);
  }
  return Json().set("kind", "inequalities").set("center", center()).set("rows", prior_->rows_);
}

Prior PriorGeometry::restore_cone(const Json& saved, Index dim) {
  const std::string& kind = saved["kind"].text();
  if (kind == "signs") {
    const Vector signs = saved["signs"].vector(dim, -1, 1);
    saved["signs"].require(signs == signs.array().round().matrix(), "1, -1 or 0");
    return Prior::signs(signs);
  }
  Prior prior;
  prior.center_ = saved["center"].unit_vector(dim);
  if (kind == "cone") {
    prior.kind_ = Prior::Kind::cone;
    prior.angle_ = saved["angle"].number(0, detail::kPi / 2);
  } else {
    saved["kind"].require(kind == "inequalities", "a kind of prior");
    prior.kind_ = Prior::Kind::inequalities;
    prior.rows_ = saved["rows"].rows(dim);
    saved["rows"].require((prior.rows_.array().abs() < 2).all(), "unit rows");
  }
  return prior;
}

std::optional<Vector> PriorGeometry::orthant() const {
  if (prior_->kind_ != Prior::Kind::signs || (prior_->signs_.array() == 0).any()) return {};
  return prior_->signs_;
}

double PriorGeometry::sign_of(Index j) const {
  if (signs() != nullptr && (*signs())[j] != 0) return (*signs())[j];
  if (anchor() != nullptr && (has_factor() || anchor()->is_known(j)))
    return anchor()->cost.segment(j, 1).cwiseSign()[0];
  if (signs() != nullptr || is_round()) return 0;
  for (const auto& row : prior_->rows_.rowwise()) {
    if (row[j] != 0 && (row.array() != 0).count() == 1) return std::copysign(1, row[j]);
  }
  return 0;
}

Matrix PriorGeometry::rows() const {
  if (prior_->kind_ == Prior::Kind::inequalities) return prior_->rows_;
  const Index dim = prior_->dim();
  detail::Rows rows(dim);
  if (is_round()) {
    rows.append(center());
    const Matrix across = detail::split_independent(center().transpose()).rest;
    const Vector along = std::sin(prior_->angle_) * center();
    for (Index i = 0; i < across.rows() && prior_->angle_ < detail::kPi / 2; ++i) {
      rows.append(along + std::cos(prior_->angle_) * across.row(i).transpose());
      rows.append(along - std::cos(prior_->angle_) * across.row(i).transpose());
    }
  }
  for (Index i = 0; i < prior_->signs_.size(); ++i) {
    if (prior_->signs_[i] != 0) rows.append(prior_->signs_[i] * Vector::Unit(dim, i));
  }
  return rows.view();
}

bool PriorGeometry::holds(const VectorView& cost) const {
  Vector cut(cost.size());
  return !separate(cost, detail::tolerance::kInPrior, cut);
}

bool PriorGeometry::separate(const VectorView& cost, double tolerance, Vector& cut) const {
  double lowest = -tolerance * cost.norm();
  if (is_round()) {
    // The plane that touches the cone on the side of `cost`.
    cut = cost - center().dot(cost) * center();
    cut -= center().dot(cut) * center();
    if (cut.norm() <= detail::tolerance::kFullPrecision * cost.norm() || !detail::make_unit(cut)) {
      cut = center();
    } else {
      cut = std::sin(prior_->angle_) * center() - std::cos(prior_->angle_) * cut;
      if (center().dot(cost) < cut.dot(cost)) cut = center();
    }
    return cut.dot(cost) < lowest;
  }
  const bool by_signs = prior_->kind_ == Prior::Kind::signs;
  Index worst = -1;
  for (Index i = 0; i < (by_signs ? cost.size() : prior_->rows_.rows()); ++i) {
    const double value = by_signs ? prior_->signs_[i] * cost[i] : prior_->rows_.row(i).dot(cost);
    if (value < lowest) {
      lowest = value;
      worst = i;
    }
  }
  if (worst < 0) return false;
  if (by_signs) {
    cut = prior_->signs_[worst] * Vector::Unit(cost.size(), worst);
  } else {
    cut = prior_->rows_.row(worst);
  }
  return true;
}

bool PriorGeometry::separate_all(const VectorView& cost, detail::Rows& cuts) const {
  constexpr double kRounding = 1e-12;
  const Index before = cuts.size();
  Vector cut(cost.size());
  if (is_round() && separate(cost, detail::tolerance::kInPrior, cut)) cuts.append(cut);
  const double limit = -kRounding * cost.norm();
  for (Index i = 0; i < prior_->signs_.size(); ++i) {
    const double sign = prior_->signs_[i];
    if (sign * cost[i] < limit) cuts.append(sign * Vector::Unit(cost.size(), i));
  }
  for (Index i = 0; i < prior_->rows_.rows(); ++i) {
    if (prior_->rows_.row(i).dot(cost) < limit) cuts.append(prior_->rows_.row(i).transpose());
  }
  return cuts.size() > before;
}

void PriorGeometry::project(Vector& cost) const {
  if (prior_->kind_ == Prior::Kind::signs) {
    cost = (prior_->signs_.array() * cost.array() < 0).select(0, cost);
  } else if (is_round()) {
    const double along = center().dot(cost);
    const double across = (cost - along * center()).norm();
    if (std::atan2(across, along) <= prior_->angle_) return;
    const double sine = std::sin(prior_->angle_);
    const double cosine = std::cos(prior_->angle_);
    const double length = std::max(along * cosine + across * sine, 0.0);
    cost -= along * center();
    cost = length * (cosine * center() + (across > 0 ? sine / across : 0) * cost);
  } else {
    const Matrix& rows = prior_->rows_;
    Index satisfied = 0;
    while (satisfied < rows.rows() && rows.row(satisfied).dot(cost) >= 0) ++satisfied;
    if (satisfied == rows.rows()) return;
    detail::Projector projector;
    projector.project(rows, cost, detail::tolerance::kFullPrecision);
    const double rounding = detail::tolerance::kFullPrecision * cost.norm();
    cost = projector.point();
    cost = (cost.array().abs() <= rounding).select(0, cost);
    // A bound on one cost must hold exactly: a length of -1e-17 is negative to a user's solver.
    for (Index i = 0; i < rows.rows(); ++i) {
      if ((rows.row(i).array() != 0).count() == 1 && rows.row(i).dot(cost) < 0) {
        cost = (rows.row(i).transpose().array() != 0).select(0, cost);
      }
    }
  }
}

// The prior's planes are taken in as they are violated, which serves a round prior too.
Vector PriorGeometry::project_in(const Matrix& root, const Vector& coordinates) const {
  Vector cost = detail::transposed_times(root, coordinates);
  detail::Rows cuts(cost.size());
  detail::Projector projector;
  for (int round = 0; round < 30 && separate_all(cost, cuts); ++round) {
    projector.project(detail::unit_rows(detail::inner_products(cuts.view(), root)), coordinates);
    cost = detail::transposed_times(root, projector.point());
  }
  return cost;
}

Vector PriorGeometry::clipped(Vector cost, const Vector& scale) const {
  if (Vector cut(cost.size()); prior_->kind_ != Prior::Kind::signs && separate(cost, 0, cut)) {
    cost = project_in(Matrix(scale.cwiseInverse().asDiagonal()), cost.cwiseProduct(scale));
  }
  project(cost);
  return cost;
}

Vector PriorGeometry::balanced(Vector scale) const {
  constexpr double kMostOverMedian = 2;
  if (!has_all_sizes()) return scale;
  const Vector sizes = anchor()->cost.cwiseAbs();
  const double most = kMostOverMedian * detail::quantile_of(sizes.cwiseProduct(scale), 0.5);
  return scale.cwiseMin(most * sizes.cwiseInverse());
}

Vector PriorGeometry::playable(const Vector& cost, const Vector& scale) const {
  Vector unit = clipped(cost, scale);
  if (admit(unit)) return unit;
  unit = prior_->kind_ == Prior::Kind::signs ? center().cwiseQuotient(scale) : center();
  return admit(unit) ? unit : center();
}

Vector PriorGeometry::with_known_values(Vector cost) const {
  constexpr double kMostStretch = 1e9;  // beside the length of the prior's cost
  const Index unit = anchor() != nullptr ? anchor()->unit() : -1;
  if (unit < 0) return cost;
  const double stretch = anchor()->cost[unit] / cost[unit];
  const double most = kMostStretch * anchor()->cost.stableNorm() / cost.stableNorm();
  if (std::isfinite(most)) cost *= stretch > 0 && stretch < most ? stretch : most;
  anchor()->restore_known(cost);
  return cost;
}

bool PriorGeometry::admit(Vector& cost) const {
  if (!detail::make_unit(cost)) return false;
  project(cost);
  return detail::make_unit(cost);
}

}  // namespace cio
