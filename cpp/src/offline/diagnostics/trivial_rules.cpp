#include "offline/diagnostics/trivial_rules.hpp"

#include <algorithm>
#include <cmath>

#include "geometry/consistency.hpp"
#include "geometry/linear_algebra.hpp"
#include "support/statistics.hpp"

namespace cio::detail {
namespace {

// For each rule, the probability that it picks the expert's features. The first picks at random;
// then come the least and the most of each feature, of which those from `first` to `end` are set.
void match_rules(const ChoiceSet& choice_set, Index first, Index end, Vector& matches) {
  const Index dim = matches.size() / 2;
  const auto rivals = choice_set.rivals(dim);
  const auto copies = static_cast<double>(choice_set.copies);
  matches[0] = copies / choice_set.size();
  for (Index j = first; j < end; ++j) {
    Index below = 0;
    Index above = 0;
    for (Index k = 0; k < choice_set.count; ++k) {
      below += static_cast<Index>(rivals(k, j) < 0);
      above += static_cast<Index>(rivals(k, j) > 0);
    }
    const double share = copies / (choice_set.size() - static_cast<double>(below + above));
    matches[2 * j + 1] = static_cast<double>(below == 0) * share;
    matches[2 * j + 2] = static_cast<double>(above == 0) * share;
  }
}

// The mean root of the distance from the expert's action, had the known answers been all there is.
double promise_of(const BatchOracle& oracle, const Vector& rule, const Vector& scale) {
  double sum = 0;
  for (Index i = 0; i < oracle.size(); ++i) {
    const MatrixView known = oracle.answers(i);
    Index best = 0;
    if (known.rows() == 0 || times(known, rule).minCoeff(&best) > 0) continue;
    sum += oracle.weights()[i] * std::sqrt(known.row(best).transpose().cwiseQuotient(scale).norm());
  }
  return sum;
}

}  // namespace

Vector listed_rule_matches(const BatchOracle& oracle) {
  Vector totals = Vector::Zero(2 * oracle.dim() + 1);
  Vector matches = totals;
  for (Index i = 0; i < oracle.size(); ++i) {
    match_rules(oracle.choice_set(i), 0, oracle.dim(), matches);
    totals += oracle.weights()[i] * matches;
    if (i % 4096 == 0) Monitor::poll();
  }
  return totals / oracle.weights().sum();
}

TrivialRule best_listed_rule(const BatchOracle& oracle, const Vector& explained) {
  Vector matches = listed_rule_matches(oracle);
  Index best = 0;
  const double match = matches.maxCoeff(&best);
  const Index feature = (best + 1) / 2 - 1;
  PairedComparison comparison;
  for (Index i = 0; i < oracle.size(); ++i) {
    match_rules(oracle.choice_set(i), std::max<Index>(feature, 0), feature + 1, matches);
    comparison.add(1 - explained[i], std::pow(1 - matches[best], 2), oracle.weights()[i]);
  }
  return {feature, best % 2 == 1, match, comparison.is_ahead()};
}

// Where actions are many, next to none is matched, so the distance from the expert's decides.
std::optional<TrivialRule> best_solved_rule(BatchOracle& oracle, const Prior& prior,
                                            const Decided& fit, Random& random) {
  constexpr Index kMostRules = 4;
  const Vector scale = oracle.scale();
  const auto rule_on = [&](Index j) -> Vector {
    return (fit.cost[j] < 0 ? -1.0 : 1.0) * Vector::Unit(scale.size(), j);
  };
  Index best = -1;
  double least = kInfinity;
  for (const Index j : smallest(-fit.cost.cwiseProduct(scale).cwiseAbs(), kMostRules)) {
    const double distance = promise_of(oracle, rule_on(j), scale);
    if (distance >= least || !prior.contains(rule_on(j))) continue;
    least = distance;
    best = j;
  }
  if (best < 0) return {};
  Matrix costs(oracle.size(), oracle.dim());
  for (const Index i : oracle.order_by_content()) {
    costs.row(i) = nudged(rule_on(best), prior, scale, random);
  }
  const Decisions ruled = oracle.decide(costs);
  return TrivialRule{best, fit.cost[best] >= 0, matched_share(oracle, ruled),
                     compared(fit.made, ruled, scale).is_ahead()};
}

}  // namespace cio::detail
