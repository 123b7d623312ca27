// An Estimate's probabilities, shortlists, samples and scores.

#include <algorithm>
#include <cmath>
#include <map>

#include "cio/offline/estimate.hpp"
#include "data/dataset.hpp"
#include "geometry/prior_geometry.hpp"
#include "offline/chances.hpp"
#include "offline/episodes/step_dataset.hpp"
#include "offline/fits/comparison.hpp"
#include "offline/fits/group_index.hpp"
#include "oracle/answer.hpp"
#include "support/checks.hpp"
#include "support/sparse.hpp"
#include "support/statistics.hpp"
#include "support/tolerances.hpp"

namespace cio {
namespace {

void check_sample_count(Index count, Index dim) {
  constexpr double kMostNumbers = 1e9;
  detail::check_range(static_cast<double>(count), 0,
                      std::floor(kMostNumbers / static_cast<double>(dim + 9)), "count");
}

void check_has_chances(const detail::FitResult& result) {
  if (!result.adagrad) return;
  throw InputError(
      R"(a fit with a diagonal covariance gives no probabilities; use `sample`, or covariance="full")");
}

// The sums behind `Score::gap`.
class Excess {
 public:
  // `own` is the difference of the decision, and `expert` the cost of the expert's action.
  void add(double own, double expert, double weight) {
    excess_ -= weight * own;
    size_ += weight * std::abs(expert + own);
  }
  [[nodiscard]] std::optional<double> share() const {
    return size_ > 0 ? std::optional(excess_ / size_) : std::nullopt;
  }

 private:
  double excess_ = 0;
  double size_ = 0;
};

Score sparse_score(const detail::Dataset& log, const detail::PerturbedAdaGrad& adagrad,
                   const Vector& cost, const Vector& weights) {
  const std::vector<detail::Dataset::Case> cases = log.cases();
  double matches = 0;
  double distance = 0;
  Excess excess;
  for (Index i = 0; i < weights.size(); ++i) {
    const SparseVector own = detail::probe_sparse(*cases[i].problem, cost, cases[i].expert);
    if (own.nonZeros() == 0) matches += weights[i];
    distance += weights[i] * adagrad.distance(own) / std::sqrt(static_cast<double>(cost.size()));
    excess.add(detail::dot(own, cost), log.expert_cost(i, cost), weights[i]);
    Monitor::report({"scoring", i, weights.size()});
  }
  return {std::min(matches / weights.sum(), 1.0),
          {},
          (weights.array() > 0).count(),
          distance / weights.sum(),
          excess.share()};
}

// Minus the log chance of the expert's pick. A chance that was counted is not known to be below
// half a draw.
double surprise(const detail::FitResult& result, const detail::ChoiceSet& choice_set) {
  const Vector logs =
      detail::log_probabilities(result, detail::alternatives_of(choice_set, result.prior.dim()));
  const double own = logs[logs.size() - 1];
  return result.model == ModelKind::logit
             ? -own
             : -std::max(own, std::log(0.5 / detail::kProbabilityDraws));
}

}  // namespace

Vector Estimate::probabilities(const Choice& choice) const {
  check_has_chances(*result_);
  // Eigen's own exponential does not reach zero.
  return detail::log_probabilities(*result_, *choice.alternatives()).unaryExpr([](double value) {
    return std::exp(value);
  });
}

std::vector<Index> Estimate::shortlist(const Choice& choice, double level) const {
  detail::check_level(level);
  check_has_chances(*result_);
  const Vector logs = detail::log_probabilities(*result_, *choice.alternatives());
  std::vector<Index> order = detail::best_first(logs, *choice.alternatives(), cost());
  std::size_t size = 1;
  if (const auto& noisy = result_->noisy; noisy && noisy->calibration) {
    const double threshold = noisy->calibration->threshold(level) - detail::tolerance::kTie;
    while (size < order.size() && std::max(logs[order[size]], -1e300) >= threshold) ++size;
  } else if ((1 - level) * (result_->weight + 1) < 1) {
    size = order.size();  // so short a log promises nothing at this level
  } else {
    double held = std::exp(logs[order[0]]);
    while (size < order.size() && held < level) held += std::exp(logs[order[size++]]);
  }
  order.resize(size);
  return order;
}

std::vector<Index> Estimate::sample(const Choice& choice, Index count, std::uint64_t seed) const {
  if (result_->adagrad) return sample<Index>(choice, count, seed);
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
  Matrix costs = detail::draw_costs(*result_, count, random);
  const PriorGeometry prior(result_->adagrad ? result_->adagrad->prior() : result_->prior);
  for (Index k = 0; k < count; ++k) costs.row(k) = prior.with_known_values(costs.row(k));
  return costs;
}

Score Estimate::score(const Observations& observations) const { return score(observations, {}); }

Score Estimate::score(const Observations& observations, const std::vector<std::string>& experts,
                      const std::optional<Vector>& sample_weight) const {
  if (observations.size() == 0)
    throw InputError("observations is empty: there is nothing to score");
  detail::check_size(observations.dim(), dim(), "the features of the expert's action");
  detail::check_experts(experts, observations.size());
  detail::Dataset log(observations);
  if (!log.left_out().empty()) throw InputError("a log to score must have no observation left out");
  if (result_->adagrad && experts.empty()) {
    return sparse_score(log, *result_->adagrad, cost(),
                        detail::checked_weights(sample_weight, observations.size()));
  }
  FitOptions options;
  options.sample_weight = sample_weight;
  if (log.has_steps()) {
    options.experts = experts;
    const detail::StepDataset steps(log.cases(), options, cost(), false);
    return score(steps.observations, steps.options.experts, steps.options.sample_weight);
  }
  detail::BatchOracle oracle(log.dense(), sample_weight);
  std::map<std::string, std::vector<Index>> groups;
  for (Index i = 0; i < oracle.size(); ++i) {
    groups[experts.empty() ? "" : experts[oracle.position(i)]].push_back(i);
  }
  const bool has_chances = oracle.queries() == 0 && model() != ModelKind::perceptron;
  Matrix costs(oracle.size(), dim());
  double loss = 0;
  Index done = 0;
  for (const auto& [name, members] : groups) {
    const Estimate own = experts.empty() ? *this : expert(name);
    for (const Index i : members) {
      costs.row(i) = own.cost();
      if (has_chances) loss += oracle.weights()[i] * surprise(*own.result_, oracle.choice_set(i));
      if (done++ % 256 == 0) Monitor::report({"scoring", done, oracle.size()});
    }
  }
  const detail::Decisions made = oracle.decide(costs);
  const Vector scale = result_->scales.scale();
  Excess excess;
  for (Index i = 0; i < oracle.size(); ++i) {
    const auto answer = made.differences.row(i).transpose();
    excess.add(answer.dot(costs.row(i)),
               log.expert_cost(oracle.position(i), costs.row(i).transpose()), made.weights[i]);
  }
  const double total = oracle.weights().sum();
  return {detail::matched_share(oracle, made, scale),
          has_chances ? std::optional(loss / total) : std::nullopt, oracle.size(),
          detail::mean_distance(made, scale), excess.share()};
}

}  // namespace cio
