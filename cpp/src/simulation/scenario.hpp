#pragma once

#include <cstdint>
#include <string>

#include "cio/problems/choice.hpp"
#include "cio/problems/knapsack.hpp"
#include "cio/simulation/simulation.hpp"
#include "support/random.hpp"

namespace cio::detail {

/// How an expert errs.
struct Noise {
  double random_actions = 0;  ///< the share of periods in which it acts under a random cost
  double perturbation = 0;    ///< the relative size of a fresh error in its cost, each period
};

/// One run of an experiment. A seed and a run's number give the same instances everywhere.
class Scenario {
 public:
  /// `setting` is "pointed" (the paper's section 6.1), "general" (6.2) or "choice" (among ten).
  Scenario(const std::string& setting, Index dim, std::uint64_t seed, std::uint64_t run);

  [[nodiscard]] const Vector& true_cost() const { return true_cost_; }
  [[nodiscard]] bool has_choices() const { return setting_ == Setting::choice; }
  Knapsack next_knapsack();
  Choice next_choice();

  void play(Simulation& simulation, Index periods, const Noise& noise);

 private:
  enum class Setting : std::uint8_t { pointed, general, choice };

  Matrix normal_rows(Index count);
  void play_one(Simulation& simulation, const Problem& problem, const Noise& noise);

  Setting setting_ = Setting::choice;
  Random random_, errors_;
  Vector true_cost_, base_prices_;
};

}  // namespace cio::detail
