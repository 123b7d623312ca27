// The circumcenter of a cone (Definition 2 of Besbes, Fonseca and Lobel) is the axis of the
// smallest cap around its extreme rays, which may be exponentially many. But few of them lie on
// that cap's rim. So we hold the rays of an outer cone, find their cap, and cut only where a ray on
// its rim violates a row: Kelley's (1960) cutting planes. Once all on the rim are members, the cap
// is exact.
//
// If the rays outgrow the budget, the answer is an enclosure. The cap of any members is a lower
// bound, and we look for far ones by climbing. A semidefinite certificate (geometry/relaxation.cpp)
// gives the upper bound.

#include "knowledge/angle_bounds.hpp"

#include <algorithm>
#include <cmath>

#include "geometry/cap.hpp"
#include "geometry/double_description.hpp"
#include "geometry/linear_algebra.hpp"
#include "geometry/prior_geometry.hpp"
#include "geometry/proof.hpp"
#include "geometry/relaxation.hpp"
#include "knowledge/truncated_gaussian.hpp"
#include "support/tolerances.hpp"

namespace cio::detail {
namespace {

constexpr Index kRayBytes = Index{1} << 28;

// Narrows the bounds on a section's pointed cone. Each step leaves them sound, so the budget may
// end the work anywhere.
class CircumcenterSolver {
 public:
  CircumcenterSolver(Section& section, const Separator& separator,
                     const std::optional<Vector>& direction, AngleBounds& result)
      : section_(&section), separator_(&separator), direction_(direction), result_(&result) {}

  void run(Budget& budget) {
    budget.run(0.5, [&] { enumerate(budget); });
    if (cap().exact || section_->dim() < 2) return;
    const auto dim = static_cast<double>(section_->dim());
    budget.spend(dim * dim * (2 * static_cast<double>(section_->rows().rows()) + 300 * dim));
    make_round(*section_);
    Constraints constraints(*section_, *separator_);
    Cap inner;
    budget.run(0.35, [&] { explore(constraints, inner, budget); });
    bound(constraints, inner, budget);
  }

 private:
  Circumcenter& cap() { return result_->pointed.cap; }

  void offer(const Vector& axis, double upper) {
    if (upper < cap().upper) cap() = {axis, cap().lower, upper, false};
  }

  [[nodiscard]] double discounted(double lower) const {
    return std::max(lower, 0.0) * std::max(1 - section_->leeway(), 0.0);
  }

  enum class Test : char { cut, members, unknown };

  // Cuts the outer cone wherever one of these rays is outside the true one.
  static Test test(const std::vector<Index>& rays, DoubleDescription& outer,
                   Constraints& constraints, Budget& budget) {
    std::vector<Vector> points;
    points.reserve(rays.size());
    for (const Index i : rays) points.push_back(outer.ray(i));
    Test outcome = Test::members;
    Rows made(constraints.near().cols());
    for (const Vector& point : points) {
      if ((times(made.view(), point).array() < 0).any()) continue;
      if (const auto row = constraints.violated_row(point, budget)) {
        outer.cut(*row, budget);
        made.append(*row);
        outcome = Test::cut;
      }
    }
    for (const Vector& point : points) {
      if (outcome != Test::members) break;
      if (!constraints.confirms(point, budget)) {
        outcome = constraints.violated_row(point, budget) ? Test::cut : Test::unknown;
      }
    }
    return outcome;
  }

  // The exact way. Only the rays that hold the cap of an outer cone open are tested.
  void enumerate(Budget& budget) {
    Constraints constraints(*section_, *separator_);
    const Index dim = section_->dim();
    const Matrix& basis = section_->basis();
    budget.spend(static_cast<double>(dim * (constraints.near().size() + basis.size())));
    DoubleDescription outer(select_rows(constraints.near(), independent_rows(constraints.near())),
                            basis, kRayBytes / (16 * (2 * dim + basis.rows())));
    for (Test outcome = Test::cut; outcome == Test::cut;) {
      Cap found = smallest_cap(outer.costs());
      const double error = error_of(outer);
      if (found.upper < kPi / 2) found.upper = std::min(found.upper + error, kPi / 2);
      found.lower = discounted(found.lower - error);
      offer(found.axis, found.upper);
      if (direction_) reach_of(outer, *direction_);
      budget.spend(found.work);
      outcome = test(found.support, outer, constraints, budget);
      if (outcome == Test::members && found.upper <= kPi / 2) {
        cap() = {found.axis, found.lower, found.upper,
                 found.upper - found.lower < tolerance::kExactAngle};
        result_->rim = select_rows(outer.costs().leftCols(basis.rows()), found.support);
      }
    }
    while (direction_ &&
           test({reach_of(outer, *direction_)}, outer, constraints, budget) == Test::cut) {
      budget.spend(static_cast<double>(outer.costs().size()));
    }
  }

  [[nodiscard]] double error_of(const DoubleDescription& outer) const {
    return section_->error_of(outer.costs().leftCols(section_->basis().rows()), outer.error());
  }

  // A cap narrower than a half-space is convex, so it holds the cone if it holds the rays.
  Index reach_of(const DoubleDescription& outer, const Vector& direction) {
    const Furthest furthest = furthest_from(outer.costs(), direction);
    double& reach = result_->pointed.reach;
    const double angle = furthest.angle + error_of(outer);
    if (angle < kPi / 2) reach = std::min(reach, angle);
    return furthest.index;
  }

  [[nodiscard]] Vector cost_of(const Vector& point) const {
    Vector cost = times(section_->basis(), point);
    make_unit(cost);
    return cost;
  }

  // A corner of the cone, found by moving away from `axis` for as long as that gains much.
  Vector climb(Constraints& constraints, const Vector& axis, Vector objective, Budget& budget) {
    const Vector slicer = constraints.slicer();
    Vector point = section_->interior();
    double angle = 0;
    for (int step = 0; step < 8 && make_unit(objective); ++step) {
      Vector next = constraints.maximize(objective, slicer, point, budget).normalized();
      if (constraints.violated_row(next, budget)) continue;
      point = std::move(next);
      const Vector cost = cost_of(point);
      if (std::exchange(angle, angle_between(cost, axis)) > 0.98 * angle_between(cost, axis)) break;
      objective = transposed_times(section_->basis(), cost.dot(axis) * cost - axis);
    }
    return point;
  }

  // The lower bound is the cap of the members that are found.
  void explore(Constraints& constraints, Cap& inner, Budget& budget) {
    const Matrix& basis = section_->basis();
    Rows members(basis.rows());
    Vector axis = cost_of(section_->interior());
    Vector away = Vector::Zero(basis.rows());
    Random random(0);
    for (Index attempt = 0; attempt < 40 + 12 * section_->dim(); ++attempt) {
      // Every other climb starts opposite the last corner, since corners widen a cap in pairs.
      if (attempt % 2 == 0) away = random.normals(basis.rows());
      away -= axis.dot(away) * axis;
      const Vector corner = climb(constraints, axis, transposed_times(basis, away), budget);
      away = -cost_of(corner);
      for (const double share : {1.0, 0.8, 0.5}) {
        const Vector point = (share * corner + (1 - share) * section_->interior()).normalized();
        if (constraints.violated_row(point, budget) || !constraints.confirms(point, budget))
          continue;
        members.append(cost_of(point));
        inner = smallest_cap(lift(members.view()));
        cap().lower = std::max(cap().lower, discounted(std::min(inner.lower, kPi / 2)));
        if (members.size() > 2 && inner.upper < kPi / 2) axis = inner.axis;
        budget.spend(inner.work);
        break;
      }
    }
  }

  void bound(const Constraints& constraints, const Cap& inner, Budget& budget) {
    const MatrixView near = constraints.near();
    const Vector& member = section_->interior();
    const Index count = std::min<Index>(6 * section_->dim() + 30, 1500);
    const Matrix rows = select_rows(near, smallest(times(near, member), count));
    if (split_space(rows).rest.rows() > 0) return;
    const bool explored = inner.support.size() > 2 && inner.upper < kPi / 2;
    const Vector axis = direction_.value_or(explored ? inner.axis : cost_of(member));
    double upper = kPi / 2;
    budget.run(1, [&] { relax(rows, section_->basis(), axis, member, budget, upper); });
    upper *= 1 + 2 * section_->blur();
    if (upper >= kPi / 2) return;
    offer(axis, upper);
    if (direction_) result_->pointed.reach = std::min(result_->pointed.reach, upper);
  }

  Section* section_;
  const Separator* separator_;
  std::optional<Vector> direction_;
  AngleBounds* result_;
};

// Any positive combination of rows is the axis of a half-space that holds the cone.
Circumcenter half_space_around(const MatrixView& rows) {
  Vector axis = rows.colwise().sum();
  if (axis.norm() > 1e-3) return {axis.normalized(), 0, kPi / 2, false};
  for (Index i = 0; i < rows.rows(); ++i) {
    if (!rows.row(i).isZero(0)) return {rows.row(i), 0, kPi / 2, false};
  }
  return {Vector::Ones(rows.cols()).normalized(), 0, kPi, false};
}

// Beyond a right angle, the furthest member from a direction is the nearest to its opposite.
double obtuse_reach(const MatrixView& rows, const Vector& direction) {
  Projector projector;
  projector.project(rows, -direction);
  return kPi / 2 + std::asin(std::min(projector.length_bound(), 1.0));
}

// A right angle needs an axis at right angles to every line, and lines are found only so exactly.
void check_half_space(const MatrixView& rows, Circumcenter& cap) {
  if (cap.upper != kPi / 2) return;
  if (obtuse_reach(rows, cap.axis) > kPi / 2 + tolerance::kAngleRounding) {
    cap.axis = half_space_around(rows).axis;
  }
}

// Asks the separator about both ends of each line. Returns whether it accepts them all.
bool confirm_lines(const Matrix& lines, const Separator& separator, Rows& cuts, Budget& budget) {
  bool confirmed = true;
  for (Index i = 0; separator && i < 2 * lines.rows(); ++i) {
    const Vector end = (i % 2 == 0 ? 1.0 : -1.0) * lines.row(i / 2);
    if (!separator(end, cuts, budget)) confirmed = false;
  }
  return confirmed;
}

void narrow_bounds(Matrix& rows, const Separator& separator, const std::optional<Vector>& direction,
                   Budget& budget, AngleBounds& result) {
  const auto dim = static_cast<double>(rows.cols());
  std::optional<Section> section;
  bool lines_confirmed = false;
  for (Index lines = rows.cols() + 1;;) {
    budget.spend(dim * ((20 + 2 * dim) * static_cast<double>(rows.rows()) + 3 * dim * dim));
    section.emplace(rows, column_scale(rows));
    result.seems_empty = section->is_origin();
    if (result.seems_empty) return;
    Rows cuts(rows.cols());
    budget.run(0.5,
               [&] { lines_confirmed = confirm_lines(section->lines(), separator, cuts, budget); });
    if (cuts.size() == 0 || section->lines().rows() >= lines) break;
    lines = section->lines().rows();
    rows.conservativeResize(rows.rows() + cuts.size(), Eigen::NoChange);
    rows.bottomRows(cuts.size()) = unit_rows(cuts.view());
  }

  const Matrix& lines = section->lines();
  std::optional<Vector> across = direction;
  if (direction) {
    result.whole.reach = obtuse_reach(rows, *direction);
    *across -= transposed_times(lines, times(lines, *direction));
    if (across->norm() > 1e-12 && make_unit(*across)) {
      result.pointed.reach = obtuse_reach(rows, *across);
    } else {
      across.reset();
    }
  }
  result.whole.cap = result.pointed.cap = half_space_around(rows);
  if (lines.rows() > 0 && lines_confirmed) result.whole.cap.lower = result.whole.cap.upper;
  if (section->dim() == 0) return;

  const double slack = flattening_error(rows, *section, budget);
  const double known_reach = result.pointed.reach;
  budget.run(1, [&] { CircumcenterSolver(*section, separator, across, result).run(budget); });
  result.pointed.reach = std::min(result.pointed.reach + slack, known_reach);
  result.pointed.cap.lower = std::max(result.pointed.cap.lower - slack, 0.0);
  if (double& upper = result.pointed.cap.upper; upper < kPi / 2) {
    upper += slack;
    if (upper >= kPi / 2) result.pointed.cap = half_space_around(rows);
  }
  result.whole.cap.axis = result.pointed.cap.axis;
  result.whole.cap.lower = std::max(result.whole.cap.lower, result.pointed.cap.lower);
  if (lines.rows() == 0) result.whole = result.pointed;
  check_half_space(rows, result.whole.cap);
}

void allow_for_rounding(ConeWidth& width) {
  Circumcenter& cap = width.cap;
  cap.lower = std::min(cap.lower, cap.upper);
  cap.exact = cap.upper - cap.lower < tolerance::kExactAngle;
  if (cap.upper < kPi / 2) {
    cap.lower = std::max(cap.lower - tolerance::kAngleRounding, 0.0);
    cap.upper = std::min(cap.upper + tolerance::kAngleRounding, kPi / 2);
  }
  width.reach = std::min(width.reach + tolerance::kAngleRounding, kPi);
}

}  // namespace

AngleBounds bound_angles(const MatrixView& rows, const Separator& separator,
                         const std::optional<Vector>& direction, double work) {
  Matrix unit = unit_rows(rows);
  AngleBounds result;
  result.whole.cap = result.pointed.cap = half_space_around(unit);
  if (!separator && rows.rows() < rows.cols()) result.whole.cap.lower = result.whole.cap.upper;
  Budget budget(work);
  budget.run(1, [&] { narrow_bounds(unit, separator, direction, budget, result); });
  allow_for_rounding(result.whole);
  allow_for_rounding(result.pointed);
  return result;
}

Circumcenter cap_around(const Prior& prior) {
  const PriorGeometry geometry(prior);
  if (geometry.is_round()) return {geometry.center(), geometry.angle(), geometry.angle(), true};
  if (!geometry.orthant()) return circumcenter(geometry.rows());
  const double angle = std::atan(std::sqrt(static_cast<double>(prior.dim() - 1)));
  return {geometry.center(), angle, angle, true};
}

}  // namespace cio::detail
