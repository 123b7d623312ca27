#include "simulation/scenario.hpp"

#include <cmath>
#include <utility>

#include "support/checks.hpp"

namespace cio::detail {

Scenario::Scenario(const std::string& setting, Index dim, std::uint64_t seed, std::uint64_t run)
    : random_(seed, 2 * run), errors_(seed, 2 * run + 1), true_cost_(checked_dim(dim)) {
  if (setting == "pointed" || setting == "general") {
    setting_ = setting == "pointed" ? Setting::pointed : Setting::general;
  } else if (setting != "choice") {
    throw InputError("setting must be 'pointed', 'general' or 'choice', got '" + setting + "'");
  }
  base_prices_.resize(setting_ == Setting::pointed ? dim : 2 * dim);
  for (double& price : base_prices_) price = static_cast<double>(random_.integer(1, 1000));
  if (setting_ == Setting::pointed) {
    true_cost_ = -base_prices_ / base_prices_.sum();
    return;
  }
  // Summed in order, since a vectorised sum rounds differently on each processor.
  double square = 0;
  for (double& cost : true_cost_) {
    cost = -(1 + 2 * random_.normal());
    square += cost * cost;
  }
  true_cost_ /= std::sqrt(square);
}

Matrix Scenario::normal_rows(Index count) {
  Matrix rows(count, true_cost_.size());
  for (double& value : rows.reshaped<Eigen::RowMajor>()) value = random_.normal();
  return rows;
}

Knapsack Scenario::next_knapsack() {
  Vector prices = base_prices_;
  for (double& price : prices) price += static_cast<double>(100 + random_.integer(-10, 10));
  const auto budget = static_cast<double>(random_.integer(1, static_cast<Index>(prices.sum()) - 1));
  if (setting_ == Setting::pointed) return {std::move(prices), budget};
  return {std::move(prices), budget, normal_rows(base_prices_.size()), true};
}

Choice Scenario::next_choice() { return Choice(normal_rows(10)); }

void Scenario::play(Simulation& simulation, Index periods, const Noise& noise) {
  check_range(noise.random_actions, 0, 1, "the share of random actions");
  check_range(noise.perturbation, 0, 1e6, "the perturbation");
  for (Index period = 0; period < periods; ++period) {
    if (has_choices()) {
      play_one(simulation, next_choice(), noise);
    } else {
      play_one(simulation, next_knapsack(), noise);
    }
  }
}

void Scenario::play_one(Simulation& simulation, const Problem& problem, const Noise& noise) {
  const bool acts_at_random = errors_.uniform() < noise.random_actions;
  if (!acts_at_random && noise.perturbation == 0) {
    simulation.run(problem);
    return;
  }
  const Index dim = true_cost_.size();
  Vector cost = errors_.normals(dim);
  const double size = noise.perturbation * true_cost_.norm() / std::sqrt(static_cast<double>(dim));
  if (!acts_at_random) cost = true_cost_ + size * cost;
  Vector expert;
  problem.best_features(cost, expert);
  simulation.run(problem, expert);
}

}  // namespace cio::detail
