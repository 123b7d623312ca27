#include "inference/knowledge.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "geometry/linear_algebra.hpp"
#include "geometry/prior_geometry.hpp"
#include "inference/difference.hpp"
#include "inference/outer_rays.hpp"
#include "problems/network_priors.hpp"
#include "support/checks.hpp"
#include "support/tolerances.hpp"

namespace cio::detail {
namespace {

// The shortest h with rays h >= regrets, by lifting the rays. Then regret, which is convex and
// homogeneous, is at most h'c on their whole cone.
std::optional<Vector> linear_bound(const Matrix& rays, const Vector& regrets) {
  const Index dim = rays.cols();
  const double largest = regrets.size() > 0 ? regrets.maxCoeff() : 0;
  if (largest == 0) return Vector::Zero(dim);
  Matrix lifted(rays.rows(), dim + 1);
  lifted << rays, -regrets / largest;
  Projector projector;
  projector.project(unit_rows(lifted), Vector::Unit(dim + 1, dim), tolerance::kFullPrecision);
  if (projector.point()[dim] <= 0) return {};
  Vector h = projector.point().head(dim) * (largest / projector.point()[dim]);
  if ((regrets - times(rays, h)).maxCoeff() > tolerance::kBoundMargin / 10 * h.norm()) return {};
  return h;
}

}  // namespace

Knowledge::Knowledge(Prior prior, Matrix rows, Vector scale)
    : prior_(std::move(prior)), rows_(std::move(rows)), scale_(std::move(scale)) {}

bool Knowledge::is_empty() const {
  Rows rows(rows_);
  for (int round = 0; round < 100; ++round) {
    const Section section(rows.view(), scale_);
    if (section.is_origin()) return true;
    const PriorGeometry prior(prior_);
    if (!prior.is_round() || !prior.separate_all(section.some_member(), rows)) break;
  }
  return false;
}

// A round prior is approached by the planes that touch it where the projection falls outside.
void Knowledge::project(const Vector& vector, bool scaled, Projector& projector) const {
  const Matrix& rows = scaled ? scaled_.get([&] { return scaled_rows(rows_, scale_); }) : rows_;
  projector.project(rows, vector);
  const PriorGeometry prior(prior_);
  if (!prior.is_round()) return;
  const Vector scale = scaled ? scale_ : Vector::Ones(scale_.size());
  Rows all(rows);
  Vector cut(vector.size());
  for (Index round = 0; round < 100 + 10 * vector.size(); ++round) {
    if (!prior.separate(projector.point().cwiseQuotient(scale), tolerance::kNoRegret, cut)) break;
    all.append(cut.cwiseQuotient(scale).normalized());
    projector.project(all.view(), vector);
  }
}

double Knowledge::support(const Vector& vector) const {
  Vector unit = vector;
  if (!make_unit(unit)) return 0;
  Projector projector;
  project(unit, false, projector);
  return projector.length_bound() * vector.stableNorm();
}

Vector Knowledge::nearest_member(const Vector& cost) const {
  Projector projector;
  project(cost, false, projector);
  Vector member = projector.point();
  if (member.norm() < tolerance::kRank) member = Section(rows_, scale_).some_member();
  const PriorGeometry prior(prior_);
  return prior.admit(member) ? member : prior.center();
}

Survey Knowledge::measure(const Separator& more, const std::optional<Vector>& direction,
                          double work) const {
  const PriorGeometry prior(prior_);
  if (!prior.is_round()) return survey(rows_, more, direction, work);
  const Separator separator = [&](const Vector& cost, Rows& cuts, Budget& budget) {
    budget.spend(1e4);
    return !prior.separate_all(cost, cuts) && (!more || more(cost, cuts, budget));
  };
  // No finite number of planes makes a round cone, so most of the work would be wasted.
  Survey result = survey(rows_, separator, direction, work / 10);
  const Circumcenter cap = cap_around(prior_);
  for (Width* width : {&result.whole, &result.pointed}) {
    if (cap.upper < width->cap.upper) {
      width->cap = {cap.axis, width->cap.lower, cap.upper,
                    cap.upper - width->cap.lower < tolerance::kExactAngle};
    }
    if (direction) {
      width->reach = std::min(width->reach, angle_between(*direction, cap.axis) + cap.upper);
    }
  }
  return result;
}

Assurance Knowledge::assure(const Problem& problem, const Vector& own) const {
  const Matrix* alternatives = problem.alternatives();
  if (alternatives != nullptr) return assure_among(*alternatives, own);
  if (has_edge_terms(problem)) return {};
  try {
    return assure_by_solving(problem, own);
  } catch (const UnboundedError&) {
    return {};  // under some cost around the set, regret has no bound
  }
}

// Certainty is judged in the features' own scales, where rounding treats them all alike.
Assurance Knowledge::assure_among(const Matrix& alternatives, const Vector& own) const {
  double bound = 0;
  bool certain = true;
  Projector projector;
  Vector difference;
  for (Index i = 0; i < alternatives.rows(); ++i) {
    subtract_listed(own, alternatives.row(i).transpose(), difference);
    Vector scaled = difference.cwiseQuotient(scale_);
    if (!make_unit(scaled) || (!certain && difference.norm() <= bound)) continue;
    project(scaled, true, projector);
    if (projector.length_bound() <= tolerance::kNoRegret) continue;
    certain = false;
    bound = std::max(bound, support(difference));
    Monitor::poll();
  }
  return {bound, certain && !has_tied_rival(alternatives, own)};
}

// No rival beats `own` here, so one ties with it under every member unless some member makes it
// lose.
bool Knowledge::has_tied_rival(const Matrix& alternatives, const Vector& own) const {
  Projector projector;
  Vector difference;
  for (Index i = 0; i < alternatives.rows(); ++i) {
    subtract_listed(alternatives.row(i).transpose(), own, difference);
    Vector scaled = difference.cwiseQuotient(scale_);
    if (!make_unit(scaled)) continue;
    project(scaled, true, projector);
    if (projector.point().norm() <= tolerance::kNoRegret) return true;
  }
  return false;
}

double Knowledge::regret_at(const Problem& problem, const Vector& own, Vector cost) const {
  if (PriorGeometry(prior_).holds(cost)) PriorGeometry(prior_).project(cost);
  Vector difference;
  probe(problem, cost, own, difference);
  Monitor::poll();
  const double regret = -difference.dot(cost);
  const double size = difference.cwiseQuotient(scale_).norm() * cost.cwiseProduct(scale_).norm();
  return regret > tolerance::kNoRegret * size ? regret : 0;
}

Assurance Knowledge::assure_by_solving(const Problem& problem, const Vector& own) const {
  const Hull& hull = hull_.get([&] {
    const Section section(rows_, scale_);
    return Hull{section.lines(), outer_rays(section, PriorGeometry(prior_).rows().rows())};
  });
  Vector on_rays(hull.rays.rows());
  for (Index k = 0; k < on_rays.size(); ++k) on_rays[k] = regret_at(problem, own, hull.rays.row(k));
  Vector on_lines(hull.lines.rows());
  for (Index k = 0; k < on_lines.size(); ++k) {
    on_lines[k] = std::max(regret_at(problem, own, hull.lines.row(k)),
                           regret_at(problem, own, -hull.lines.row(k)));
  }
  if (on_rays.isZero(0) && on_lines.isZero(0)) return {0.0, true};
  const std::optional<Vector> h = linear_bound(hull.rays, on_rays);
  if (!h) return {};
  // A member is the sum of orthogonal parts along the lines and across them.
  return {std::hypot(support(*h) + tolerance::kBoundMargin * h->norm(), on_lines.norm()), false};
}

}  // namespace cio::detail
