#pragma once

#include <vector>

#include "estimators/perturbed/waste.hpp"
#include "offline/fits/comparison.hpp"
#include "oracle/sorted_oracle.hpp"

namespace cio::detail {

/// Takes the steps for actions that hold waste through a log, and sets their cost against the
/// `plain` one, which takes the actions as they are.
class WasteFit {
 public:
  /// All must outlive this.
  WasteFit(SortedOracle& oracle, const Decided& plain, Random& random);

  /// Solves the log at most so many times. Returns whether its own cost is clearly the better one.
  bool run(double passes);
  [[nodiscard]] const Vector& cost() const { return steps_.cost(); }
  /// The differences between two answers to one problem, which hold no waste.
  [[nodiscard]] MatrixView moves() const { return moves_.view(); }

 private:
  void advance(Index steps);
  Contest contest();

  SortedOracle* oracle_;
  const Decided* plain_;
  Random* random_;
  WasteSteps steps_;
  Rows moves_;
  Vector chances_;  // that a pass takes each plan, in proportion to its weight
  std::vector<Index> order_;
  Index next_ = 0;
};

}  // namespace cio::detail
