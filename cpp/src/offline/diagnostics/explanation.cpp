// The least change of a cost c that makes an action optimal, in the sum of (change / weight)^2.
//
// In u = cost / |c| that is the projection of sign(c) on the cone of the action's cuts and the
// prior. Cuts come by Kelley's (1960) method: project, solve, and add the answer if it still wins.
// A projection of zero means that only a cost without any weight would do.
//
// A rival with the difference g ties after a change of g'c / |g |c||. Through a solver, rivals come
// from raising and lowering each weight, and then from changes of about the best size so far.

#include "offline/diagnostics/explanation.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "data/difference.hpp"
#include "geometry/linear_algebra.hpp"
#include "geometry/prior_geometry.hpp"
#include "offline/models/dense_model.hpp"
#include "oracle/answer.hpp"
#include "support/checks.hpp"
#include "support/statistics.hpp"
#include "support/text.hpp"
#include "support/tolerances.hpp"

namespace cio {
namespace detail {
namespace {

constexpr Index kMostExplainingSolves = 50;

Summary table(const Estimate& estimate, const Explanation& found, const char* first,
              const char* second) {
  const Vector& cost = estimate.cost();
  Summary summary;
  summary.header = {"term", first, second, "weight", "excess", "changed weight", "change"};
  const Vector rival = found.rival_features.value_or(found.features);
  for (Index j = 0; j < cost.size(); ++j) {
    std::vector<std::string>& row = summary.rows.emplace_back(7);
    row[0] = feature_label(estimate.feature_names(), j);
    row[1] = rounded(found.features[j]);
    if (found.rival_features) row[2] = rounded(rival[j]);
    row[3] = rounded(cost[j]);
    if (found.features[j] != rival[j]) row[4] = rounded((found.features[j] - rival[j]) * cost[j]);
    if (!found.changed_cost) continue;
    const double change = (*found.changed_cost)[j] / cost[j] - 1;
    row[5] = rounded((*found.changed_cost)[j]);
    if (std::isfinite(change) && std::abs(change) >= 0.005)
      row[6] = (change > 0 ? "+" : "") + percent(change);
  }
  if (!found.changed_cost) {
    summary.header.resize(5);
    for (std::vector<std::string>& row : summary.rows) row.resize(5);
  }
  summary.legend = message("The excess is what the ", first, " pays beyond the ", second, ".");
  return summary;
}

class Explainer {
 public:
  Explainer(const Estimate& estimate, const FittedModel& model, const Problem& problem)
      : estimate_(&estimate),
        problem_(&problem),
        prior_(PriorGeometry(model.prior()).narrowed()),
        sizes_(estimate.deciding_cost().cwiseAbs()) {
    checked_dim(estimate.dim(), "to explain a decision, the number of features");
    // A weight of zero may change by a tenth of a usual one.
    const auto* dense = dynamic_cast<const DenseModel*>(&model);
    const Vector scale = dense != nullptr ? dense->scales().scale() : Vector::Ones(sizes_.size());
    const Eigen::ArrayXd usual = sizes_.cwiseProduct(scale).mean() / scale.array();
    sizes_ = (sizes_.array() > tolerance::kNoLoading * usual).select(sizes_, usual / 10);
    solve_checked(problem, cost(), decision_);
  }

  Explanation of_action(const Vector& action) {
    check_vector(action, cost().size(), "the features of the action");
    Explanation found{action, decision_, {}, cost(), {}};
    Vector difference;
    subtract_in(problem_, decision_, action, difference);
    Rows cuts(cost().size());
    std::optional<Vector> tried = cost();
    bool is_settled = !loses(difference, cost());
    for (Index solves = 1; !is_settled && tried && solves < kMostExplainingSolves; ++solves) {
      cuts.append(difference);
      tried = nearest_within(cuts.view());
      if (tried) probe(*problem_, *tried, action, difference);
      is_settled = !tried || !loses(difference, *tried);
    }
    if (is_settled) found.changed_cost = std::move(tried);
    found.summary = table(*estimate_, found, "action", "decision");
    found.summary.fit = {verdict_on_action(found, cuts.size() > 0, is_settled)};
    return found;
  }

  Explanation of_decision() {
    Explanation found{decision_, {}, {}, {}, {}};
    if (const Matrix* rows = problem_->alternatives()) {
      Vector difference;
      for (Index i = 0; i < rows->rows(); ++i) {
        subtract_listed(rows->row(i).transpose(), decision_, difference);
        offer(difference, {}, found);
      }
    } else {
      search(found);
    }
    found.summary = table(*estimate_, found, "decision", "rival");
    found.summary.fit = {
        found.rival_features
            ? message("The nearest rival that was found costs ",
                      rounded((*found.rival_features - decision_).dot(cost())),
                      " more than the decision, and ties with it under the changed weights.")
            : "No rival was found: all weights that were tried give the decision's features."};
    return found;
  }

 private:
  [[nodiscard]] const Vector& cost() const { return estimate_->cost(); }

  // Whether the action loses to the answer with this difference.
  [[nodiscard]] static bool loses(const Vector& difference, const Vector& cost) {
    return -difference.dot(cost) >
           tolerance::kSameDifference * difference.cwiseAbs().dot(cost.cwiseAbs());
  }

  [[nodiscard]] Vector for_solver(const Vector& tried) const {
    const PriorGeometry prior(prior_);
    return prior.with_known_values(prior.clipped(tried, sizes_.cwiseInverse()));
  }

  [[nodiscard]] std::optional<Vector> nearest_within(const MatrixView& cuts) const {
    Rows rows(PriorGeometry(prior_).rows());
    rows.append_all(cuts);
    const Vector start = cost().cwiseQuotient(sizes_);
    Projector projector;
    projector.project(unit_rows(rows.view() * sizes_.asDiagonal()), start);
    if (projector.point().norm() <= tolerance::kSameDifference * start.norm()) return {};
    return for_solver(projector.point().cwiseProduct(sizes_));
  }

  // Keeps the rival of this difference if it is the nearest so far. The solver gave it `under` a
  // cost.
  void offer(const Vector& difference, const std::optional<Vector>& under, Explanation& found) {
    const double length = difference.cwiseProduct(sizes_).norm();
    if (length <= tolerance::kSameDifference * decision_.cwiseProduct(sizes_).norm() ||
        difference.dot(cost()) / length >= nearest_) {
      return;
    }
    const std::optional<Vector> tie = nearest_within(-difference.transpose());
    if (!tie || loses(-difference, *tie)) return;
    const double change = (*tie - cost()).cwiseQuotient(sizes_).norm();
    if (change >= nearest_) return;
    nearest_ = change;
    found.rival_features = decision_ + difference;
    found.changed_cost = tie;
    const Vector beyond = difference.cwiseProduct(sizes_).cwiseProduct(sizes_) / length;
    found.rival_cost = under ? *under : Vector(*tie - tolerance::kSameDifference * beyond);
  }

  void search(Explanation& found) {
    const Index dim = cost().size();
    Random random(0);
    Vector difference;
    for (Index k = 0; k + 1 < kMostExplainingSolves; ++k) {
      Vector move = random.normals(dim) * (found.rival_features ? 1.5 * nearest_ : 1);
      if (k < std::min(2 * dim, kMostExplainingSolves / 2)) {
        move = (k % 2 == 0 ? -0.9 : 3) * Vector::Unit(dim, k / 2);
      }
      const Vector tried = for_solver(cost() + move.cwiseProduct(sizes_));
      if (tried.isZero(0)) continue;
      try {
        probe(*problem_, tried, decision_, difference);
      } catch (const UnboundedError&) {
        continue;
      }
      offer(difference, tried, found);
      Monitor::poll();
    }
  }

  [[nodiscard]] std::string verdict_on_action(const Explanation& found, bool is_beaten,
                                              bool is_settled) const {
    const Vector beyond = found.features - decision_;
    if (loses(beyond, cost())) {
      return message("The expert's action costs ", rounded(-beyond.dot(cost())),
                     " less than the solver's answer under these weights, so the solver does not "
                     "find the optimum.");
    }
    if (!is_beaten) return "The action is as good as the decision under these weights.";
    const std::string excess = message("The expert's action costs ", rounded(beyond.dot(cost())),
                                       " more than the estimate's decision. ");
    if (!is_settled)
      return message(excess, kMostExplainingSolves,
                     " solves found no weights that make it optimal.");
    if (!found.changed_cost)
      return excess +
             "No weights that the prior allows make it optimal, so a term or a constraint may be "
             "missing.";
    const bool drops = (cost().array() != 0 && found.changed_cost->array().abs() <
                                                   tolerance::kSameDifference * sizes_.array())
                           .any();
    if (drops) {
      return excess +
             "The nearest weights under which nothing beats it drop a term, so another term or a "
             "constraint may be missing.";
    }
    // Nothing shows whether a solver of the user's own finds the optimum.
    return excess + (problem_->is_exact()
                         ? "It is optimal under the changed weights."
                         : "Under the changed weights the solver finds nothing better.");
  }

  const Estimate* estimate_;
  const Problem* problem_;
  Prior prior_;
  Vector sizes_, decision_;
  double nearest_ = kInfinity;
};

}  // namespace

Explanation explain_difference(const Estimate& estimate, const Vector& action,
                               const Vector& decision) {
  Explanation found{action, decision, {}, estimate.cost(), {}};
  const Vector excess = (action - decision).cwiseProduct(estimate.cost());
  Index most = 0;
  excess.maxCoeff(&most);
  found.summary = table(estimate, found, "action", "decision");
  found.summary.fit = {message("The expert's action costs ", rounded(std::abs(excess.sum())),
                               excess.sum() < 0 ? " less" : " more",
                               " than the estimate's decision. Its largest excess is in '",
                               feature_label(estimate.feature_names(), most), "'.")};
  return found;
}

}  // namespace detail

Explanation Estimate::explain(const Problem& problem) const {
  return detail::Explainer(*this, *result_->model, problem).of_decision();
}

Explanation Estimate::explain_features(const Problem& problem, const Vector& features) const {
  return detail::Explainer(*this, *result_->model, problem).of_action(features);
}

}  // namespace cio
