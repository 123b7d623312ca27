// The largest a'x / b'x over a cone on which b'x >= 0, by Dinkelbach's (1967) iteration. The ratio
// is at most t just when the projection of a - t b on the cone is zero. Otherwise that projection
// is a member with a higher ratio, which becomes the next t; if b'x is zero there, the ratio has no
// bound. Every cone that is tried holds the knowledge set, so each t that ends the iteration is a
// sound bound. It is exact once the solvers accept the member that attains it.

#include "knowledge/ranges.hpp"

#include <cmath>

#include "geometry/linear_algebra.hpp"
#include "geometry/prior_geometry.hpp"
#include "geometry/proof.hpp"
#include "support/statistics.hpp"
#include "support/tolerances.hpp"

namespace cio::detail {
namespace {

// Works on the costs times the features' scales.
class RangeFinder {
 public:
  RangeFinder(const KnowledgeSet& knowledge, double work)
      : knowledge_(&knowledge),
        more_(knowledge.separator()),
        rows_(scaled_rows(knowledge.rows(), knowledge.scale())),
        work_(work),
        solves_(work) {}

  // Whether the unit `direction` is positive somewhere on the cone.
  bool reaches(const Vector& direction) {
    for (int round = 0; round < most_rounds(); ++round) {
      if (!project(direction)) return !is_proved(direction);
      if (!cuts_off(projector_.point())) break;
    }
    return true;
  }

  // Lowers `bound` as far as the work allows.
  void bound_ratio(const Vector& numerator, const Vector& denominator, double& bound) {
    Vector extreme;
    for (int round = 0; round < most_rounds(); ++round) {
      bound = std::min(bound, largest(numerator, denominator, extreme));
      if (!cuts_off(extreme)) break;
    }
  }

 private:
  [[nodiscard]] int most_rounds() const { return 50 + 10 * static_cast<int>(rows_.cols()); }

  bool project(const Vector& vector) {
    projector_.project(rows_.view(), vector, tolerance::kFullPrecision);
    work_.spend(projector_.work());
    return projector_.point().norm() > tolerance::kThinnest * vector.norm();
  }

  // A ratio magnifies whatever a short projection leaves over.
  [[nodiscard]] bool is_proved(const Vector& vector) const {
    const Vector ones = Vector::Ones(vector.size());
    return Proof(rows_.view(), vector, ones, projector_).is_exact() ||
           never_positive(rows_.view(), vector, ones);
  }

  double largest(const Vector& numerator, const Vector& denominator, Vector& extreme) {
    extreme = denominator;
    if (!project(denominator)) return kInfinity;
    for (int step = 0; step < 200; ++step) {
      extreme = projector_.point().normalized();
      const double height = denominator.dot(extreme);
      if (height <= tolerance::kRank) break;
      const double ratio = numerator.dot(extreme) / height;
      // Asking just beyond the ratio proves the bound despite rounding.
      const double bound = ratio + tolerance::kBoundMargin * (std::abs(ratio) + 1 / height);
      const Vector excess = numerator - bound * denominator;
      if (project(excess)) continue;
      if (!is_proved(excess)) break;
      const Proof proof(rows_.view(), excess, Vector::Ones(excess.size()), projector_);
      return bound + tolerance::kProof * proof.terms.dot(extreme.cwiseAbs()) / height;
    }
    return kInfinity;
  }

  // Whether a round prior or a solver has new cuts against this point.
  bool cuts_off(const Vector& point) {
    const PriorGeometry prior(knowledge_->prior());
    Vector cost = point.cwiseQuotient(knowledge_->scale());
    Rows cuts(point.size());
    const bool is_outside = prior.is_round() && prior.separate_all(cost, cuts);
    if (!is_outside && more_ && prior.admit(cost)) {
      solves_.run(1, [&] { more_(cost, cuts, solves_); });
    }
    rows_.append_all(scaled_rows(cuts.view(), knowledge_->scale()));
    return cuts.size() > 0;
  }

  const KnowledgeSet* knowledge_;
  Separator more_;
  Rows rows_;
  Budget work_, solves_;
  Projector projector_;
};

}  // namespace

Matrix ratio_ranges(const KnowledgeSet& knowledge, const Vector& denominator, double work) {
  const Vector& scale = knowledge.scale();
  const Index dim = scale.size();
  Vector below = denominator.cwiseQuotient(scale);
  const double length = below.stableNorm();
  make_unit(below);
  Matrix bounds = Matrix::Constant(dim, 2, kInfinity);  // on minus the ratio, and on the ratio
  RangeFinder finder(knowledge, work);
  Budget(0).run(1, [&] {
    const bool is_negative = finder.reaches(-below);
    if (is_negative == finder.reaches(below)) return;
    const double sign = is_negative ? -1 : 1;
    for (Index j = 0; j < dim; ++j) {
      Monitor::report({"finding the ranges", j, dim});
      finder.bound_ratio(-sign * Vector::Unit(dim, j), sign * below, bounds(j, 0));
      finder.bound_ratio(sign * Vector::Unit(dim, j), sign * below, bounds(j, 1));
    }
  });
  bounds.col(0) *= -1;
  return (length * scale).cwiseInverse().asDiagonal() * bounds;
}

}  // namespace cio::detail
