#include "simulation/scenario.hpp"

#include <cmath>
#include <utility>

#include "oracle/answer.hpp"
#include "support/checks.hpp"

namespace cio::detail {
namespace {

// Summed in order, since a vectorised sum rounds differently on each processor.
double length_in_order(const Vector& vector) {
  double square = 0;
  for (const double value : vector) square += value * value;
  return std::sqrt(square);
}

Vector general_cost(Index dim, Random& random) {
  Vector cost(dim);
  for (double& value : cost) value = -(1 + 2 * random.normal());
  return cost / length_in_order(cost);
}

class Unlisted final : public Problem {
 public:
  explicit Unlisted(const Problem& problem) : problem_(&problem) {}
  void best_features(const VectorView& cost, Vector& features) const override {
    solve_checked(*problem_, cost, features);
  }

 private:
  const Problem* problem_;
};

}  // namespace

Scenario::Scenario(const std::string& setting, Index dim, std::uint64_t seed, std::uint64_t run)
    : random_(seed, 2 * run), errors_(seed, 2 * run + 1), true_cost_(checked_dim(dim)) {
  if (setting == "pointed" || setting == "general") {
    setting_ = setting == "pointed" ? Setting::pointed : Setting::general;
  } else if (setting == "unlisted") {
    setting_ = Setting::unlisted;
  } else if (setting != "choice") {
    throw InputError("setting must be 'pointed', 'general', 'choice' or 'unlisted', got '" +
                     setting + "'");
  }
  base_prices_.resize(setting_ == Setting::pointed ? dim : 2 * dim);
  for (double& price : base_prices_) price = static_cast<double>(random_.integer(1, 1000));
  true_cost_ = setting_ == Setting::pointed ? Vector(-base_prices_ / base_prices_.sum())
                                            : general_cost(dim, random_);
}

Vector Scenario::other_cost() {
  if (setting_ != Setting::pointed) return general_cost(true_cost_.size(), errors_);
  Vector values(true_cost_.size());
  for (double& value : values) value = static_cast<double>(errors_.integer(1, 1000));
  return -values / values.sum();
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

void Scenario::play(Simulation& simulation, Index periods, const Faults& faults) {
  check_range(faults.random_actions, 0, 1, "the share of random actions");
  check_range(faults.perturbation, 0, 1e6, "the perturbation");
  check_range(faults.item_noise, 0, 1e6, "the noise on items");
  const bool drifts = faults.course == "drift";
  const bool switches = faults.course == "switch";
  const bool errs_once = faults.course == "one error";
  if (!drifts && !switches && !errs_once && faults.course != "steady") {
    throw InputError("course must be 'steady', 'one error', 'switch' or 'drift', got '" +
                     faults.course + "'");
  }
  const Vector first = true_cost_;
  const Vector last = drifts || switches ? other_cost() : first;
  for (Index period = 0; period < periods; ++period) {
    if (drifts || (switches && period == periods / 2)) {
      const double share = drifts ? static_cast<double>(period) / static_cast<double>(periods) : 1;
      true_cost_ = (1 - share) * first + share * last;
      simulation.set_true_cost(true_cost_);
    }
    play_one(simulation, felt_cost(faults, errs_once && period == 5), faults.item_noise);
  }
}

Vector Scenario::felt_cost(const Faults& faults, bool must_err) {
  const bool acts_at_random = errors_.uniform() < faults.random_actions || must_err;
  if (!acts_at_random && faults.perturbation == 0) return true_cost_;
  const Index dim = true_cost_.size();
  const Vector draw = errors_.normals(dim);
  if (acts_at_random) return setting_ == Setting::pointed ? Vector(-draw.cwiseAbs()) : draw;
  const double size = faults.perturbation * true_cost_.norm() / std::sqrt(static_cast<double>(dim));
  return true_cost_ + size * draw;
}

// One column, for a problem of one feature.
Matrix Scenario::felt_items(const Vector& costs, double noise) {
  const double size = noise * costs.norm() / std::sqrt(static_cast<double>(costs.size()));
  return costs + size * errors_.normals(costs.size());
}

void Scenario::play_one(Simulation& simulation, const Vector& cost, double item_noise) {
  const Vector one = Vector::Ones(1);
  if (has_choices()) {
    const Choice choice = next_choice();
    const Index action =
        item_noise == 0 ? choice.solve(cost)
                        : Choice(felt_items(*choice.alternatives() * cost, item_noise)).solve(one);
    const Unlisted unlisted(choice);
    simulation.run(setting_ == Setting::choice ? static_cast<const Problem&>(choice) : unlisted,
                   choice.features(action));
    return;
  }
  const Knapsack knapsack = next_knapsack();
  if (item_noise == 0) {
    simulation.run(knapsack, knapsack.features(knapsack.solve(cost)));
    return;
  }
  const auto& items = knapsack.item_features();
  const Knapsack felt(knapsack.weights(), knapsack.capacity(),
                      felt_items(items ? Vector(*items * cost) : cost, item_noise),
                      knapsack.fractional());
  simulation.run(knapsack, knapsack.features(felt.solve(one)));
}

}  // namespace cio::detail
