// An Estimate's probabilities, shortlists, samples and scores.

#include <algorithm>
#include <cmath>
#include <tuple>

#include "cio/offline/estimate.hpp"
#include "data/dataset.hpp"
#include "geometry/prior_geometry.hpp"
#include "offline/fits/group_index.hpp"
#include "offline/models/dense_model.hpp"
#include "support/checks.hpp"
#include "support/statistics.hpp"
#include "support/tolerances.hpp"

namespace cio {
namespace {

void check_sample_count(Index count, Index dim) {
  constexpr double kMostNumbers = 1e9;
  detail::check_range(static_cast<double>(count), 0,
                      std::floor(kMostNumbers / static_cast<double>(dim + 9)), "count");
}

}  // namespace

Vector Estimate::probabilities(const Choice& choice) const {
  std::ignore = deciding_cost();
  // Eigen's own exponential does not reach zero.
  return result_->model->log_probabilities(*choice.alternatives()).unaryExpr([](double value) {
    return std::exp(value);
  });
}

std::vector<Index> Estimate::shortlist(const Choice& choice, double level) const {
  detail::check_level(level);
  const Vector logs = result_->model->log_probabilities(*choice.alternatives());
  std::vector<Index> order = detail::best_first(logs, *choice.alternatives(), deciding_cost());
  std::size_t size = 1;
  if (const detail::NoisyModel* noisy = result_->model->noisy();
      noisy != nullptr && noisy->calibration) {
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
  if (!result_->model->has_probabilities()) return sample<Index>(choice, count, seed);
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

std::vector<Vector> Estimate::sample(const Items& problem, Index count, std::uint64_t seed) const {
  const Items items = problem.suited_to(curves());
  const Matrix costs = sample_costs(count, seed);
  const detail::NoisyModel* noisy = result_->model->noisy();
  detail::Random random(seed, 1);
  std::vector<Vector> actions;
  for (Index k = 0; k < count; ++k) {
    const Vector own = costs.row(k);
    const double noise =
        noisy != nullptr && noisy->item_noise > 0
            ? noisy->item_noise * own.cwiseProduct(noisy->scale).norm() / noisy->center.norm()
            : 0;
    actions.push_back(items.amounts_for(items.costs(own, noise, random.bits())));
    Monitor::poll();
  }
  return actions;
}

Matrix Estimate::sample_costs(Index count, std::uint64_t seed) const {
  check_sample_count(count, deciding_cost().size());
  detail::Random random(seed);
  Matrix costs = result_->model->draw_costs(count, random);
  const PriorGeometry prior(result_->model->prior());
  for (Index k = 0; k < count; ++k) costs.row(k) = prior.with_known_values(costs.row(k));
  return costs;
}

Score Estimate::score(const Observations& observations) const { return score(observations, {}); }

Score Estimate::score(const Observations& observations, const std::vector<std::string>& experts,
                      const std::optional<Vector>& sample_weight,
                      const std::vector<Context>& context) const {
  if (observations.size() == 0)
    throw InputError("observations is empty: there is nothing to score");
  if (const std::optional<Observations> curved =
          detail::Dataset(observations).with_curves(curves()))
    return score(*curved, experts, sample_weight, context);
  detail::check_size(observations.dim(), dim(), "the features of the expert's action");
  detail::check_experts(experts, observations.size());
  detail::Dataset log(observations);
  if (!log.left_out().empty()) throw InputError("a log to score must have no observation left out");
  if (!experts.empty() && !result_->effects) {
    throw InputError("this estimate has no experts: fit the log with their names");
  }
  if (context.empty())
    return result_->model->score({deciding_cost(), result_}, log, experts, sample_weight);
  const Vector weights = detail::checked_weights(sample_weight, observations.size());
  result_->needed_context().coding().check_all(context, weights, true);
  return result_->model->score({cost(), result_, &context}, log, experts, sample_weight);
}

}  // namespace cio
