// An Estimate's probabilities, shortlists, samples and scores.

#include <algorithm>
#include <cmath>
#include <map>

#include "cio/offline/estimate.hpp"
#include "data/log.hpp"
#include "inference/consistency.hpp"
#include "inference/statistics.hpp"
#include "offline/chances.hpp"
#include "offline/roster.hpp"
#include "offline/step_log.hpp"
#include "oracle/answer.hpp"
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

Score sparse_score(const detail::Log& log, const Vector& cost, const Vector& weights) {
  const std::vector<detail::Log::Case> cases = log.cases();
  double matches = 0;
  for (Index i = 0; i < weights.size(); ++i) {
    if (detail::probe_sparse(*cases[i].problem, cost, cases[i].expert).nonZeros() == 0) {
      matches += weights[i];
    }
    Monitor::report({"scoring", i, weights.size()});
  }
  return {std::min(matches / weights.sum(), 1.0), {}, (weights.array() > 0).count()};
}

// Minus the log chance of the expert's pick. A chance that was counted is not known to be below
// half a draw.
double surprise(const detail::Findings& findings, const detail::Situation& situation) {
  const Vector logs =
      detail::log_chances(findings, detail::alternatives_of(situation, findings.prior.dim()));
  const double own = logs[logs.size() - 1];
  return findings.model == ModelKind::logit ? -own
                                            : -std::max(own, std::log(0.5 / detail::kChanceDraws));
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

Score Estimate::score(const Observations& observations) const { return score(observations, {}); }

Score Estimate::score(const Observations& observations, const std::vector<std::string>& experts,
                      const std::optional<Vector>& sample_weight) const {
  if (observations.size() == 0)
    throw InputError("observations is empty: there is nothing to score");
  detail::check_size(observations.dim(), dim(), "the features of the expert's action");
  detail::check_experts(experts, observations.size());
  detail::Log log(observations);
  if (findings_->descent && experts.empty()) {
    return sparse_score(log, cost(), detail::checked_weights(sample_weight, observations.size()));
  }
  FitOptions options;
  options.sample_weight = sample_weight;
  if (detail::has_episodes(log)) {
    options.experts = experts;
    const detail::StepLog steps(log.cases(), options, cost(), false);
    return score(steps.observations, steps.options.experts, steps.options.sample_weight);
  }
  detail::Evidence evidence(log.dense(), options);
  std::map<std::string, std::vector<Index>> groups;
  for (Index i = 0; i < evidence.size(); ++i) {
    groups[experts.empty() ? "" : experts[evidence.position(i)]].push_back(i);
  }
  const bool has_chances = evidence.queries() == 0 && model() != ModelKind::perceptron;
  Matrix costs(evidence.size(), dim());
  double loss = 0;
  Index done = 0;
  for (const auto& [name, members] : groups) {
    const Estimate own = experts.empty() ? *this : expert(name);
    for (const Index i : members) {
      costs.row(i) = own.cost();
      if (has_chances)
        loss += evidence.weights()[i] * surprise(*own.findings_, evidence.situation(i));
      if (done++ % 256 == 0) Monitor::report({"scoring", done, evidence.size()});
    }
  }
  const Matrix answers = evidence.solve(costs);
  const Vector scale = findings_->units.scale();
  double matches = 0;
  for (Index i = 0; i < evidence.size(); ++i) {
    const auto answer = answers.row(i).transpose();
    const bool is_listed = evidence.query_of(i) < 0;
    if (is_listed ? answer.isZero(0) : detail::is_negligible(answer, scale)) {
      matches += evidence.weights()[i];
    }
  }
  const double total = evidence.weights().sum();
  return {std::min(matches / total, 1.0), has_chances ? std::optional(loss / total) : std::nullopt,
          evidence.size()};
}

}  // namespace cio
