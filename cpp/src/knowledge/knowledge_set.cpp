// The knowledge set of Besbes, Fonseca and Lobel: the cone K of costs that satisfy the prior and
// every cut. The largest v'c over its unit members is the length of v's projection on K, by
// Moreau's decomposition. With v the difference between two actions that is the worst regret, so a
// list is certified by one projection for each rival.

#include "knowledge/knowledge_set.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "cio/errors.hpp"
#include "data/difference.hpp"
#include "geometry/linear_algebra.hpp"
#include "geometry/prior_geometry.hpp"
#include "geometry/proof.hpp"
#include "knowledge/certification.hpp"
#include "problems/traits.hpp"
#include "support/tolerances.hpp"

namespace cio::detail {

KnowledgeSet::KnowledgeSet(Prior prior, Matrix rows, Vector scale, Provenance provenance,
                           Separator more)
    : prior_(std::move(prior)),
      rows_(std::move(rows)),
      scale_(std::move(scale)),
      provenance_(provenance),
      more_(std::move(more)) {
  if (provenance_.cuts == Provenance::Cuts::guessed) rows_ = PriorGeometry(prior_).rows();
}

Separator KnowledgeSet::separator() const {
  if (provenance_.cuts == Provenance::Cuts::all) return {};
  if (!more_) return vouch_for_nothing;
  if (provenance_.solver == Provenance::Solver::trusted) return more_;
  return [more = more_](const Vector& cost, Rows& cuts, Budget& budget) {
    more(cost, cuts, budget);
    return false;
  };
}

bool KnowledgeSet::is_empty() const {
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
KnowledgeSet::Projection KnowledgeSet::project(const Vector& vector, bool scaled) const {
  const Matrix& rows = scaled ? scaled_.get([&] { return scaled_rows(rows_, scale_); }) : rows_;
  const Vector scale = scaled ? scale_ : Vector::Ones(scale_.size());
  Vector unit = vector.cwiseQuotient(scale);
  if (!make_unit(unit)) return {Vector::Zero(vector.size()), 0, 0};
  Projector projector;
  const auto result = [&](const MatrixView& own_rows) -> Projection {
    return {projector.point(), projector.length_bound(),
            Proof(own_rows, vector, scale, projector).bound()};
  };
  projector.project(rows, unit);
  const PriorGeometry prior(prior_);
  if (!prior.is_round()) return result(rows_);
  Rows all(rows), own_rows(rows_);
  Vector cut(vector.size());
  for (Index round = 0; round < 100 + 10 * vector.size(); ++round) {
    if (!prior.separate(projector.point().cwiseQuotient(scale), tolerance::kNoRegret, cut)) break;
    own_rows.append(cut);
    all.append(cut.cwiseQuotient(scale).normalized());
    projector.project(all.view(), unit);
  }
  return result(own_rows.view());
}

double KnowledgeSet::support(const Vector& vector) const { return project(vector, false).bound; }

// It must be none in the features' scales, which treat them all alike, and in the user's units, in
// which regret is promised.
double KnowledgeSet::regret_of(const Vector& difference) const {
  const Projection scaled = project(difference, true);
  const double none =
      scaled.length <= tolerance::kNoRegret ? tolerance::kNoRegret * difference.stableNorm() : -1;
  if (scaled.bound <= none) return 0;
  const double bound = std::min(scaled.bound, support(difference));
  return bound <= none ? 0 : bound;
}

Vector KnowledgeSet::nearest_member(const Vector& cost) const {
  Vector member = project(cost, false).point;
  if (member.norm() < tolerance::kRank) member = Section(rows_, scale_).some_member();
  const PriorGeometry prior(prior_);
  return prior.admit(member) ? member : prior.center();
}

AngleBounds KnowledgeSet::angles(const std::optional<Vector>& direction, double work) const {
  const Separator more = separator();
  const PriorGeometry prior(prior_);
  if (!prior.is_round()) return bound_angles(rows_, more, direction, work);
  const Separator within_prior = [&](const Vector& cost, Rows& cuts, Budget& budget) {
    budget.spend(1e4);
    return !prior.separate_all(cost, cuts) && (!more || more(cost, cuts, budget));
  };
  // No finite number of planes makes a round cone, so most of the work would be wasted.
  AngleBounds result = bound_angles(rows_, within_prior, direction, work / 10);
  const Circumcenter cap = cap_around(prior_);
  for (ConeWidth* width : {&result.whole, &result.pointed}) {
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

std::optional<double> KnowledgeSet::regret_bound(const Vector& total) const {
  if (provenance_.cuts == Provenance::Cuts::guessed) return {};
  return support(total);
}

Assurance KnowledgeSet::certify(const Problem& problem, const Vector& own) const {
  if (provenance_.cuts == Provenance::Cuts::guessed) return {};
  if (provenance_.solver == Provenance::Solver::caught && !problem.is_exact()) return {};
  const Matrix* alternatives = problem.alternatives();
  if (alternatives != nullptr) return certify_among(*alternatives, own);
  if (!traits_of(problem).minimises) return {};
  try {
    const OuterCone& outer =
        outer_.get([&] { return OuterCone(rows_, scale_, PriorGeometry(prior_).rows().rows()); });
    return certify_by_solving(*this, outer, problem, own);
  } catch (const UnboundedError&) {
    return {};  // under some cost around the set, regret has no bound
  }
}

Assurance KnowledgeSet::certify_among(const Matrix& alternatives, const Vector& own) const {
  double bound = 0;
  Vector difference;
  for (Index i = 0; i < alternatives.rows(); ++i) {
    subtract_listed(own, alternatives.row(i).transpose(), difference);
    if (difference.stableNorm() > bound) bound = std::max(bound, regret_of(difference));
    Monitor::poll();
  }
  return {bound, bound == 0 && !has_tied_rival(alternatives, own)};
}

// No rival beats `own` here, so one ties with it under every member unless some member makes it
// lose.
bool KnowledgeSet::has_tied_rival(const Matrix& alternatives, const Vector& own) const {
  Vector difference;
  for (Index i = 0; i < alternatives.rows(); ++i) {
    subtract_listed(alternatives.row(i).transpose(), own, difference);
    if (difference.isZero(0)) continue;
    if (project(difference, true).point.norm() <= tolerance::kNoRegret) return true;
  }
  return false;
}

}  // namespace cio::detail
