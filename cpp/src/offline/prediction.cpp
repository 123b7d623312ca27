// An Estimate's probabilities, shortlists, samples and scores.

#include <algorithm>
#include <cmath>

#include "cio/offline/estimate.hpp"
#include "inference/consistency.hpp"
#include "inference/difference.hpp"
#include "inference/statistics.hpp"
#include "offline/chances.hpp"
#include "offline/sparse_log.hpp"
#include "support/checks.hpp"
#include "support/tolerances.hpp"

namespace cio {
namespace {

void check_sample_count(Index count, Index dim) {
  constexpr double kMostNumbers = 1e9;
  detail::check_range(static_cast<double>(count), 0,
                      std::floor(kMostNumbers / static_cast<double>(dim + 9)), "count");
}

void check_has_chances(const detail::Findings& findings) {
  if (!findings.descent) return;
  throw InputError(
      R"(a fit with a diagonal covariance gives no probabilities; use `sample`, or covariance="full")");
}

Score sparse_score(const detail::SparseLog& log, const Vector& cost) {
  const std::vector<detail::SparseLog::Case> cases = log.cases();
  const auto count = static_cast<Index>(cases.size());
  double matches = 0;
  for (Index i = 0; i < count; ++i) {
    if (detail::probe_sparse(*cases[i].problem, cost, cases[i].expert).nonZeros() == 0) ++matches;
    Monitor::report({"scoring", i, count});
  }
  return {matches / static_cast<double>(count), {}, count};
}

}  // namespace

Vector Estimate::probabilities(const Choice& choice) const {
  check_has_chances(*findings_);
  // Eigen's own exponential does not reach zero.
  return detail::log_chances(*findings_, *choice.alternatives()).unaryExpr([](double value) {
    return std::exp(value);
  });
}

std::vector<Index> Estimate::shortlist(const Choice& choice, double level) const {
  detail::check_level(level);
  check_has_chances(*findings_);
  const Vector logs = detail::log_chances(*findings_, *choice.alternatives());
  std::vector<Index> order = detail::best_first(logs, *choice.alternatives(), cost());
  std::size_t size = 1;
  if (const auto& noisy = findings_->noisy; noisy && noisy->calibration) {
    const double threshold = noisy->calibration->threshold(level) - detail::tolerance::kTie;
    while (size < order.size() && std::max(logs[order[size]], -1e300) >= threshold) ++size;
  } else if ((1 - level) * (findings_->weight + 1) < 1) {
    size = order.size();  // so short a log promises nothing at this level
  } else {
    double held = std::exp(logs[order[0]]);
    while (size < order.size() && held < level) held += std::exp(logs[order[size++]]);
  }
  order.resize(size);
  return order;
}

std::vector<Index> Estimate::sample(const Choice& choice, Index count, std::uint64_t seed) const {
  if (findings_->descent) return sample<Index>(choice, count, seed);
  check_sample_count(count, 1);
  Vector cumulative = probabilities(choice);
  for (Index k = 1; k < cumulative.size(); ++k) cumulative[k] += cumulative[k - 1];
  const Index last = cumulative.size() - 1;
  detail::Random random(seed);
  std::vector<Index> actions(count);
  for (Index& action : actions) {
    const double point = random.uniform() * cumulative[last];
    action =
        std::upper_bound(cumulative.begin(), cumulative.begin() + last, point) - cumulative.begin();
  }
  return actions;
}

Matrix Estimate::sample_costs(Index count, std::uint64_t seed) const {
  check_sample_count(count, dim());
  detail::Random random(seed);
  return detail::draw_costs(*findings_, count, random);
}

Score Estimate::score(const Observations& observations) const {
  if (observations.size() == 0)
    throw InputError("observations is empty: there is nothing to score");
  detail::check_size(observations.dim(), dim(), "the features of the expert's action");
  detail::SparseLog log(observations);
  if (findings_->descent) return sparse_score(log, cost());
  detail::Evidence evidence(log.dense(), {});
  const Matrix answers = evidence.solve(cost().transpose().replicate(evidence.size(), 1));
  const Vector scale = findings_->units.scale();
  const bool has_chances = evidence.queries() == 0 && model() != ModelKind::perceptron;
  // A chance that was counted is not known to be below half a draw.
  const double floor =
      model() == ModelKind::logit ? -detail::kInfinity : std::log(0.5 / detail::kChanceDraws);
  double matches = 0;
  double loss = 0;
  for (Index i = 0; i < evidence.size(); ++i) {
    const auto answer = answers.row(i).transpose();
    const bool is_listed = evidence.query_of(i) < 0;
    if (is_listed ? answer.isZero(0) : detail::is_negligible(answer, scale)) ++matches;
    if (!has_chances) continue;
    const Vector logs =
        detail::log_chances(*findings_, detail::alternatives_of(evidence.situation(i), dim()));
    loss -= std::max(logs[logs.size() - 1], floor);
    if (i % 1024 == 0) Monitor::report({"scoring", i, evidence.size()});
  }
  const auto count = static_cast<double>(evidence.size());
  return {matches / count, has_chances ? std::optional(loss / count) : std::nullopt,
          evidence.size()};
}

}  // namespace cio
