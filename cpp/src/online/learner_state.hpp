#pragma once

#include <optional>

#include "inference/averaged_perceptron.hpp"
#include "inference/belief.hpp"
#include "inference/units.hpp"
#include "online/guard.hpp"
#include "online/tie_watch.hpp"

namespace cio::detail {

/// All that a Learner knows. It has a belief, an averaged perceptron, or both:
///
///   belief alone     some cost explains everything
///   both             only by calling many mistakes ties, which the perceptron then breaks
///   averaged alone   no cost explains everything
struct LearnerState {
  explicit LearnerState(const Prior& known);
  LearnerState(const Json& saved, Index dim);
  [[nodiscard]] Json state() const;

  [[nodiscard]] bool ties_abound() const {
    return ties > 10 + 2 * prior.dim() && 20 * ties > steps;
  }
  /// Starts the averaged perceptron from the belief's cuts and the average so far.
  void start_averaging();
  /// Writes the cost to play; leaves `cost` alone if this state has no preference.
  void choose(Vector& cost) const;

  Prior prior;
  Units units;
  std::optional<Belief> belief;
  std::optional<AveragedPerceptron> averaged;
  Guard guard;
  TieWatch tie_watch;
  Vector total;    ///< of the differences of all decisions that were played
  Vector average;  ///< of the costs that were played, until `averaged` takes it over
  Index steps = 0;
  Index ties = 0;  ///< mistakes between actions that the belief holds to be equally good
};

}  // namespace cio::detail
