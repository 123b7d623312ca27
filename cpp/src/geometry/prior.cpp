#include "cio/geometry/prior.hpp"

#include <cmath>
#include <utility>

#include "geometry/anchor.hpp"
#include "geometry/linear_algebra.hpp"
#include "geometry/prior_geometry.hpp"
#include "geometry/section.hpp"
#include "support/checks.hpp"
#include "support/tolerances.hpp"

namespace cio {
namespace {

void give_factor(detail::Anchor& anchor, double factor) {
  constexpr double kMostFactor = 1e6;
  if (std::isnan(factor) || factor <= 1 || factor > kMostFactor) {
    throw InputError(detail::message("factor must be above 1 and at most 1e6, got ", factor));
  }
  if ((anchor.spread.array() > 0).any()) throw InputError("give a spread or a factor, not both");
  for (Index j = 0; j < anchor.cost.size(); ++j) {
    if (anchor.cost[j] != 0 || anchor.is_known(j)) continue;
    throw InputError(detail::message("cost[", j,
                                     "] is zero, which no factor can change; give it "
                                     "a small weight of the right sign, or make it known"));
  }
  anchor.factor = factor;
  anchor.spread = anchor.log_deviations().cwiseProduct(anchor.cost.cwiseAbs());
}

// The part of `cone` in which the weights have these signs. A member of `cone` has them.
Prior with_signs(const Prior& cone, const Vector& signs) {
  const PriorGeometry geometry(cone);
  if (geometry.is_round()) {
    throw InputError("with a factor, within must be signs or inequalities, not a round cone");
  }
  Prior orthant = Prior::signs(signs);
  if (geometry.signs() != nullptr) return orthant;
  detail::Rows rows(geometry.rows());
  rows.append_all(PriorGeometry(orthant).rows());
  return Prior::inequalities(rows.view());
}

}  // namespace

Prior Prior::nonnegative(Index dim) { return signs(Vector::Ones(detail::checked_sparse_dim(dim))); }

Prior Prior::nonpositive(Index dim) {
  return signs(-Vector::Ones(detail::checked_sparse_dim(dim)));
}

Prior Prior::signs(const VectorView& signs) {
  if (signs.size() == 0) throw InputError("the prior is empty: signs has no entries");
  detail::checked_sparse_dim(signs.size(), "the length of signs");
  detail::check_vector(signs, "signs");
  for (Index i = 0; i < signs.size(); ++i) {
    if (signs[i] != 0 && std::abs(signs[i]) != 1) {
      throw InputError(detail::message("signs[", i, "] must be 1, -1 or 0, got ", signs[i]));
    }
  }
  Prior prior;
  prior.signs_ = signs;
  // Where nothing is known, play starts from the first unit vector, as in the paper's Algorithm 4.
  prior.center_ = signs.isZero(0) ? Vector::Unit(signs.size(), 0) : Vector(signs.normalized());
  return prior;
}

Prior Prior::inequalities(const MatrixView& rows) {
  if (rows.size() == 0) throw InputError("the prior is empty: it has no inequalities");
  detail::checked_dim(rows.cols(), "the number of columns of the prior");
  detail::check_matrix(rows, "inequalities");
  Prior prior;
  prior.kind_ = Kind::inequalities;
  prior.rows_ = detail::unit_rows(rows);
  const detail::Section section(prior.rows_, detail::column_scale(prior.rows_));
  if (section.is_origin()) {
    throw InputError("the prior is empty: only weights of zero satisfy all its inequalities");
  }
  prior.center_ = section.some_member();
  return prior;
}

Prior Prior::cone(const VectorView& axis, double angle) {
  if (axis.size() == 0) throw InputError("the prior is empty: axis has no entries");
  detail::checked_dim(axis.size(), "the length of axis");
  detail::check_range(angle, 0, detail::kPi / 2, "angle (in radians)");
  Prior prior;
  prior.kind_ = Kind::cone;
  prior.center_ = detail::checked_direction(axis, "axis");
  prior.angle_ = angle;
  return prior;
}

Prior Prior::around(const VectorView& cost, const std::optional<Vector>& spread,
                    const std::optional<Prior>& within, std::optional<double> factor) {
  if (cost.size() == 0) throw InputError("the prior is empty: cost has no entries");
  const Index dim = detail::checked_sparse_dim(cost.size(), "the length of cost");
  detail::check_vector(cost, "cost");
  detail::Anchor anchor{cost, Vector::Constant(dim, detail::Anchor::kLearned)};
  if (spread) {
    detail::check_vector(spread->array().isNaN().select(0, *spread), dim, "spread");
    for (Index j = 0; j < dim; ++j) {
      const double value = (*spread)[j];
      if (value < 0) throw InputError(detail::message("spread[", j, "] is negative: ", value));
      if (!std::isnan(value)) anchor.spread[j] = value;
    }
  }
  const Index known = (anchor.spread.array() == 0).count();
  if (known == dim && cost.isZero(0)) {
    throw InputError("the prior is empty: every weight is known to be zero");
  }
  if (within && within->anchor_) throw InputError("within must not itself be a Prior.around");
  Prior prior = PriorGeometry::or_free(within, dim);
  if (!prior.contains(cost)) throw InputError("cost does not satisfy the prior `within`");
  if (known > 0 && prior.kind_ == Kind::cone) {
    throw InputError("with known weights, within must be signs or inequalities, not a round cone");
  }
  if (factor) {
    give_factor(anchor, *factor);
    prior = with_signs(prior, cost.cwiseSign());
  } else if (PriorGeometry(prior).orthant() && (cost.array() != 0).all() &&
             (anchor.spread.array() <= 0).all()) {
    anchor.factor = detail::Anchor::kUsualFactor;
  }
  prior.anchor_ = std::make_shared<const detail::Anchor>(std::move(anchor));
  return prior;
}

bool Prior::contains(const VectorView& cost) const {
  detail::check_vector(cost, dim(), "cost");
  if (anchor_) {
    Vector held = cost;
    anchor_->restore_known(held);
    if ((held - cost).norm() > detail::tolerance::kInPrior * cost.norm()) return false;
  }
  return PriorGeometry(*this).holds(cost);
}

// With known weights, by Dykstra's alternating projections. For signs the first round is exact.
Vector Prior::project(const VectorView& cost) const {
  constexpr int kMostRounds = 10000;
  detail::check_vector(cost, dim(), "cost");
  Vector nearest = cost;
  Vector correction = Vector::Zero(dim());
  for (int round = 0; round < kMostRounds; ++round) {
    Vector inside = nearest + correction;
    PriorGeometry(*this).project(inside);
    if (!anchor_) return inside;
    correction += nearest - inside;
    const Vector before = std::exchange(nearest, inside);
    anchor_->restore_known(nearest);
    const double gap = (nearest - before).norm() + (nearest - inside).norm();
    if (kind_ == Kind::signs || gap <= detail::tolerance::kThinnest * nearest.norm()) break;
  }
  return nearest;
}

}  // namespace cio
