// An action's regret is convex and homogeneous in the cost, so its values on the rays of any cone
// around the knowledge set bound it on the set. The set's own rays are too many beyond about eight
// features, and a cone with few rays is far wider than the set.
//
// To prove that there is no regret, though, the cone need only be tight toward the rivals of this
// one action. So we start from a simplex. Where the solver finds a better action on a ray, either
// some member prefers it too, and nothing is certain, or its difference is a valid cut, which
// removes that ray. This is outer approximation, as in concave minimisation (Hoffman, 1981).

#include "knowledge/certification.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <utility>
#include <vector>

#include "cio/monitor.hpp"
#include "geometry/double_description.hpp"
#include "geometry/linear_algebra.hpp"
#include "geometry/prior_geometry.hpp"
#include "oracle/answer.hpp"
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

class RegretBounder {
 public:
  RegretBounder(const KnowledgeSet& knowledge, const Problem& problem, const Vector& own)
      : knowledge_(&knowledge), problem_(&problem), own_(&own), rivals_(own.size()) {}

  // Whether each answer was the best of those given, under its own cost.
  [[nodiscard]] bool is_credible() const { return is_credible_; }
  // Whether any regret so far was more than a tie.
  [[nodiscard]] bool has_regret() const { return has_regret_; }
  [[nodiscard]] double longest_difference() const { return longest_; }

  // Of a unit cost. However small, it counts toward a bound.
  double regret_at(Vector cost) {
    const PriorGeometry prior(knowledge_->prior());
    const bool is_inside = prior.holds(cost);
    if (is_inside) prior.project(cost);
    // A solver may rely on a known weight, and then cannot answer for a cost outside the prior.
    const Vector given = problem_->is_exact() ? cost : prior.with_known_values(cost);
    is_credible_ = is_credible_ && (is_inside || given == cost);
    is_credible_ = is_credible_ && !hides_a_weight(cost);
    check_answer(probe(*problem_, given, *own_, answer_), cost);
    Monitor::poll();
    const double regret = std::max(-answer_.dot(cost), 0.0);
    const Vector& scale = knowledge_->scale();
    const double size = std::min(
        answer_.cwiseQuotient(scale).norm() * cost.cwiseProduct(scale).norm(), answer_.norm());
    has_regret_ = regret > tolerance::kNoRegret * size;
    longest_ = std::max(longest_, answer_.norm());
    return regret;
  }

  Vector regrets_at(const MatrixView& costs, bool& has_any) {
    Vector regrets(costs.rows());
    for (Index k = 0; k < costs.rows(); ++k) {
      regrets[k] = regret_at(costs.row(k));
      has_any = has_any || has_regret_;
    }
    return regrets;
  }

  // Cuts the outer cone's simplex until no ray shows regret. Returns false if it cannot.
  bool encloses(const OuterCone& outer, Matrix& rays, Vector& regrets) {
    const Index dim = own_->size();
    DoubleDescription cone(outer.simplex(), outer.section().basis(), OuterCone::kMostRays);
    std::map<std::vector<double>, double> known;
    Budget budget(1e18);
    for (Index k = 0; k < cone.size();) {
      const Vector cost = cone.costs().row(k).head(dim);
      const auto [entry, is_new] = known.try_emplace({cost.begin(), cost.end()}, 0);
      std::optional<Vector> cut = is_new ? outer.violated_prior_row(cone.ray(k)) : std::nullopt;
      if (is_new && !cut) {
        entry->second = regret_at(cost);
        if (has_regret_ && knowledge_->regret_of(-answer_) > 0) return false;
        if (has_regret_) cut = outer.touching(answer_);
      }
      if (!cut) {
        ++k;
        continue;
      }
      if (cut->dot(cone.ray(k)) > -tolerance::kThinnest) return false;
      bool fits = false;
      budget.run(1, [&] {
        cone.cut(*cut, budget);
        fits = true;
      });
      if (!fits || static_cast<Index>(known.size()) > OuterCone::kMostRays) return false;
      known.erase(entry);
      k = 0;
    }
    rays = cone.costs().leftCols(dim);
    regrets.resize(rays.rows());
    for (Index k = 0; k < rays.rows(); ++k)
      regrets[k] = known[{rays.row(k).begin(), rays.row(k).end()}];
    return true;
  }

 private:
  // A solver cannot tell apart two actions that differ only in a term which is lost in the rounding
  // of their whole cost. The least that a feature may differ by is taken from the action itself.
  [[nodiscard]] bool hides_a_weight(const Vector& cost) const {
    const Eigen::ArrayXd sizes = own_->cwiseAbs();
    const Eigen::ArrayXd weights = cost.cwiseAbs();
    const double least =
        knowledge_->scale().array().min((sizes > 0).select(sizes, kLargest)).minCoeff();
    const double rounding = tolerance::kProof * (sizes * weights).sum();
    return (weights > tolerance::kNoRegret && least * weights < rounding).any();
  }

  void check_answer(Answer answer, const Vector& cost) {
    constexpr Index kMostRivals = 100;
    is_credible_ = is_credible_ && answer != Answer::suboptimal;
    bool is_new = answer != Answer::same && rivals_.size() < kMostRivals;
    for (Index i = 0; i < rivals_.size(); ++i) {
      const Vector behind = answer_ - rivals_[i];
      is_new = is_new && !behind.isZero(0);
      if (classify(behind, *own_ + rivals_[i], cost) == Answer::suboptimal) is_credible_ = false;
    }
    if (is_new) rivals_.append(answer_);
  }

  const KnowledgeSet* knowledge_;
  const Problem* problem_;
  const Vector* own_;
  Rows rivals_;
  Vector answer_;
  double longest_ = 0;
  bool has_regret_ = false;
  bool is_credible_ = true;
};

}  // namespace

Assurance certify_by_solving(const KnowledgeSet& knowledge, const OuterCone& outer,
                             const Problem& problem, const Vector& own) {
  if (outer.section().is_origin() || outer.section().blur() > tolerance::kMostBlur) return {};
  if (problem.gap() > 0) return {};  // a better action may hide within it
  // The solver may have actions, of any size, that win only in the gap.
  if (outer.gap() > tolerance::kNoRegret) return {};
  RegretBounder bounder(knowledge, problem, own);
  bool has_regret = false;
  const Matrix& lines = outer.section().lines();
  const Vector on_lines =
      bounder.regrets_at(lines, has_regret).cwiseMax(bounder.regrets_at(-lines, has_regret));
  Matrix rays;
  Vector on_rays;
  if (has_regret || outer.is_exact() || !bounder.encloses(outer, rays, on_rays)) {
    rays = outer.rays();
    on_rays = bounder.regrets_at(rays, has_regret);
  }
  const std::optional<Vector> h = linear_bound(rays, on_rays);
  if (!h || !bounder.is_credible()) return {};
  // A member is the sum of orthogonal parts along the lines and across them.
  const double bound =
      std::hypot(knowledge.support(*h) + tolerance::kBoundMargin * h->norm(), on_lines.norm());
  const bool is_tie = !has_regret && bound <= tolerance::kNoRegret * bounder.longest_difference();
  if (is_tie) return {0.0, true};
  // A direction along which the rows barely reach passes for a line, and is off by as much.
  double error = outer.gap() + (lines.rows() > 0 ? tolerance::kBoundMargin : 0);
  for (const Matrix* costs : {&lines, &std::as_const(rays)}) {
    if (costs->rows() > 0) error += outer.section().error_of(*costs, outer.error());
  }
  return {bound + error * bounder.longest_difference(), false};
}

}  // namespace cio::detail
