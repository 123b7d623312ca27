#include "offline/fits/comparison.hpp"

#include <algorithm>
#include <cmath>

#include "data/difference.hpp"
#include "geometry/linear_algebra.hpp"
#include "offline/fits/options.hpp"
#include "support/tolerances.hpp"

namespace cio::detail {
namespace {

Decisions restricted(const Decisions& made, const Decisions& other) {
  return {made.differences, made.weights.cwiseMin(other.weights)};
}

double weighted_mean(const Vector& values, const Vector& weights) {
  return weights.sum() > 0 ? weights.dot(values) / weights.sum() : 0;
}

}  // namespace

double matched_share(const BatchOracle& oracle, const Decisions& made) {
  return matched_share(oracle, made, oracle.scale());
}

double matched_share(const BatchOracle& oracle, const Decisions& made, const Vector& scale) {
  Vector matches(oracle.size());
  for (Index i = 0; i < oracle.size(); ++i) {
    const auto answer = made.differences.row(i).transpose();
    const bool is_same = oracle.query_of(i) < 0 ? answer.isZero(0) : is_negligible(answer, scale);
    matches[i] = is_same || made.weights[i] == 0 ? 1 : 0;
  }
  return matches.all() ? 1 : std::min(weighted_mean(matches, made.weights), 1.0);
}

double untied_share(const BatchOracle& oracle, const Decided& exact) {
  const auto& [cost, made] = exact;
  const Vector& scale = oracle.scale();
  const Vector sizes = (made.differences * scale.cwiseInverse().asDiagonal()).rowwise().norm() *
                       cost.cwiseProduct(scale).norm();
  const Vector is_worse =
      (times(made.differences, cost).array() > tolerance::kNudge * sizes.array()).cast<double>();
  return matched_share(oracle, made) + weighted_mean(is_worse, made.weights);
}

bool reproduces(const BatchOracle& oracle, const Decisions& made) {
  return made.weights == oracle.weights() && matched_share(oracle, made) == 1;
}

double mean_distance(const Decisions& made, const Vector& scale) {
  const Vector lengths = (made.differences * scale.cwiseInverse().asDiagonal()).rowwise().norm();
  return weighted_mean(lengths, made.weights) / std::sqrt(static_cast<double>(scale.size()));
}

std::optional<double> relative_distance(const BatchOracle& oracle, const Decisions& made) {
  std::vector<Index> varied;
  for (Index j = 0; j < oracle.dim(); ++j) {
    if (oracle.varies(j)) varied.push_back(j);
  }
  if (varied.empty() || oracle.queries() < oracle.size()) return {};
  return mean_distance({made.differences(Eigen::all, varied), made.weights},
                       oracle.first_scale()(varied));
}

PairedComparison compared(const Decisions& own, const Decisions& other, const Vector& scale) {
  PairedComparison comparison;
  for (Index i = 0; i < own.weights.size(); ++i) {
    comparison.add(own.differences.row(i).cwiseQuotient(scale.transpose()).norm(),
                   other.differences.row(i).cwiseQuotient(scale.transpose()).norm(),
                   std::min(own.weights[i], other.weights[i]));
  }
  return comparison;
}

// The fit has seen these decisions, and the weights in use have not. With d weights and n decisions
// that alone gives it a lead of about 2 sqrt(d / n).
InUse compare_with_use(const BatchOracle& oracle, const Decisions& own, const Decisions& in_use) {
  const Vector scale = oracle.scale();
  const double lead = compared(own, in_use, scale).lead();
  const double optimism = 2 * std::sqrt(static_cast<double>(oracle.dim()) / oracle.weights().sum());
  // Student's quantile lies about this much above the normal's.
  const Index count = (own.weights.cwiseMin(in_use.weights).array() > 0).count();
  const auto pairs = static_cast<double>(count);
  const double decisive = kComparison.decisive_lead * (1 + 2.5 / std::max(pairs - 1, 0.1));
  return {matched_share(oracle, restricted(in_use, own)),
          mean_distance(restricted(in_use, own), scale),
          mean_distance(restricted(own, in_use), scale),
          lead - optimism > PairedComparison::kSignificant,
          lead < -decisive,
          count};
}

}  // namespace cio::detail
