#include "offline/trivial_rules.hpp"

#include <algorithm>

#include "geometry/linear_algebra.hpp"
#include "inference/consistency.hpp"
#include "inference/statistics.hpp"
#include "inference/ties.hpp"

namespace cio::detail {
namespace {

constexpr double kBeyondChance = 1.645;  // one-sided, at 5%

// For each rule, the chance that it picks the expert's features. The first picks at random; then
// come the least and the most of each feature.
void match_rules(const Situation& situation, Vector& matches) {
  const Index dim = matches.size() / 2;
  const auto rivals = situation.rivals(dim);
  const auto copies = static_cast<double>(situation.copies);
  matches[0] = copies / situation.size();
  for (Index j = 0; j < dim; ++j) {
    Index below = 0;
    Index above = 0;
    for (Index k = 0; k < situation.count; ++k) {
      below += static_cast<Index>(rivals(k, j) < 0);
      above += static_cast<Index>(rivals(k, j) > 0);
    }
    const double share = copies / (situation.size() - static_cast<double>(below + above));
    matches[2 * j + 1] = static_cast<double>(below == 0) * share;
    matches[2 * j + 2] = static_cast<double>(above == 0) * share;
  }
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
  Vector totals = Vector::Zero(2 * evidence.dim() + 1);
  Vector matches = totals;
  for (Index i = 0; i < evidence.size(); ++i) {
    match_rules(evidence.situation(i), matches);
    totals += evidence.weights()[i] * matches;
    if (i % 4096 == 0) Monitor::poll();
  }
  Index best = 0;
  const double match = totals.maxCoeff(&best) / evidence.weights().sum();
  Vector gains = explained;
  for (Index i = 0; i < evidence.size(); ++i) {
    match_rules(evidence.situation(i), matches);
    gains[i] -= matches[best];
  }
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
