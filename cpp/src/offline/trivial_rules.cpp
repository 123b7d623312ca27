#include "offline/trivial_rules.hpp"

#include <algorithm>

#include "geometry/linear_algebra.hpp"
#include "inference/consistency.hpp"
#include "inference/statistics.hpp"
#include "inference/ties.hpp"

namespace cio::detail {
namespace {

constexpr double kBeyondChance = 1.645;  // one-sided, at 5%

// The chance that the rule on a feature picks the expert's features. A sign of zero ignores it.
double match_of(const Situation& situation, Index dim, Index feature, double sign) {
  const auto values = sign * situation.rivals(dim).col(feature).array();
  if ((values < 0).any()) return 0;
  return static_cast<double>(situation.copies) /
         static_cast<double>(situation.copies + (values == 0).count());
}

Vector matches_of(const Matrix& answers, const Vector& scale) {
  Vector matches(answers.rows());
  for (Index i = 0; i < answers.rows(); ++i) {
    matches[i] = is_negligible(answers.row(i).transpose(), scale) ? 1 : 0;
  }
  return matches;
}

}  // namespace

TrivialRule best_listed_rule(const Evidence& evidence, const Vector& explained) {
  const Index dim = evidence.dim();
  Vector totals = Vector::Zero(2 * dim + 1);  // at random, then the least and most of each feature
  const auto match_in = [&](const Situation& situation, Index rule) {
    if (rule == 0) return match_of(situation, dim, 0, 0);
    return match_of(situation, dim, (rule - 1) / 2, rule % 2 == 1 ? 1 : -1);
  };
  for (Index i = 0; i < evidence.size(); ++i) {
    const Situation situation = evidence.situation(i);
    for (Index rule = 0; rule < totals.size(); ++rule) {
      totals[rule] += situation.weight * match_in(situation, rule);
    }
    if (i % 4096 == 0) Monitor::poll();
  }
  Index best = 0;
  const double match = totals.maxCoeff(&best) / evidence.weights().sum();
  Vector gains = explained;
  for (Index i = 0; i < evidence.size(); ++i) gains[i] -= match_in(evidence.situation(i), best);
  return {(best + 1) / 2 - 1, best % 2 == 1, match,
          paired_z(gains, evidence.weights()) > kBeyondChance};
}

// Where actions are many, next to none is matched, so the distance from the expert's counts too.
std::optional<TrivialRule> best_solved_rule(Trials& trials, const Vector& cost,
                                            const Matrix& answers, Random& random) {
  const Vector& scale = trials.scale();
  const Matrix root = scale.cwiseInverse().asDiagonal();
  const Vector fit_matches = matches_of(answers, scale);
  const Vector fit_misses = misses(answers, root);
  std::optional<TrivialRule> best;
  double least_lead = kInfinity;
  for (const Index j : smallest(-cost.cwiseProduct(scale).cwiseAbs(), kMostSolvedRules)) {
    const Vector rule = (cost[j] < 0 ? -1.0 : 1.0) * Vector::Unit(cost.size(), j);
    if (!trials.prior().contains(rule)) continue;
    Matrix costs(trials.size(), trials.dim());
    for (Index i = 0; i < costs.rows(); ++i) {
      costs.row(i) = nudged(rule, trials.prior(), scale, random);
    }
    const Matrix ruled = trials.solve(costs);
    const Vector matches = matches_of(ruled, scale);
    const double lead = std::max(paired_z(fit_matches - matches, trials.weights()),
                                 paired_z(misses(ruled, root) - fit_misses, trials.weights()));
    if (lead >= least_lead) continue;
    least_lead = lead;
    best = {j, cost[j] >= 0, matches.dot(trials.shares()), lead > kBeyondChance};
  }
  return best;
}

}  // namespace cio::detail
