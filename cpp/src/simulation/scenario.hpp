#pragma once

#include <cstdint>
#include <string>

#include "cio/problems/choice.hpp"
#include "cio/problems/knapsack.hpp"
#include "cio/simulation/simulation.hpp"
#include "support/random.hpp"

namespace cio::detail {

/// How an expert errs and changes.
struct Faults {
  double random_actions = 0;  ///< the share of periods in which it acts under a random cost
  double perturbation = 0;    ///< the relative size of a fresh error in its cost, each period
  double item_noise = 0;      ///< the same in each item's cost, which no feature shows
  /// "steady"; "one error", in the sixth period; "switch", to a new cost halfway; or "drift" to
  /// one.
  std::string course = "steady";
};

/// One run of an experiment. A seed and a run's number give the same instances everywhere.
class Scenario {
 public:
  /// `setting` is "pointed" (the paper's section 6.1), "general" (6.2), "choice" (among ten) or
  /// "unlisted", the same choice behind a solver.
  Scenario(const std::string& setting, Index dim, std::uint64_t seed, std::uint64_t run);

  [[nodiscard]] const Vector& true_cost() const { return true_cost_; }
  [[nodiscard]] bool has_choices() const { return setting_ >= Setting::choice; }
  Knapsack next_knapsack();
  Choice next_choice();

  void play(Simulation& simulation, Index periods, const Faults& faults);

 private:
  enum class Setting : std::uint8_t { pointed, general, choice, unlisted };

  Matrix normal_rows(Index count);
  Vector other_cost();
  Vector felt_cost(const Faults& faults, bool must_err);
  Matrix felt_items(const Vector& costs, double noise);
  void play_one(Simulation& simulation, const Vector& cost, double item_noise);

  Setting setting_ = Setting::choice;
  Random random_, errors_;
  Vector true_cost_, base_prices_;
};

}  // namespace cio::detail
