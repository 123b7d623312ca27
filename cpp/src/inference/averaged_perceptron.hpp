#pragma once

#include "cio/detail/perceptron.hpp"
#include "inference/units.hpp"

namespace cio::detail {

/// A second-order perceptron on scaled features, and the running average of its unit iterates. The
/// iterate jumps with every error of the expert; the average does not.
class AveragedPerceptron {
 public:
  /// `average` stands for `steps` earlier iterates.
  AveragedPerceptron(const Vector& scale, const Vector& average, Index steps, const Prior& prior);
  AveragedPerceptron(const Json& saved, Index dim);
  [[nodiscard]] Json state() const;

  /// The perceptron's own unit cost, from whose mistakes it learns.
  [[nodiscard]] const Vector& iterate() const { return iterate_; }
  /// Of about unit length in the features' scales.
  [[nodiscard]] const Vector& average() const { return average_; }

  /// Learns from `difference` if the iterate does not satisfy it.
  void offer(const Vector& difference, const Vector& scale, const Prior& prior);
  /// Moves the average towards the iterate.
  void advance(const Vector& scale);
  /// After several passes over a log, makes it weigh as one pass against what comes next.
  void count_once(Index passes);
  /// Adopts the scale of each feature that has differed for the first time.
  void meet_features(const Units& before, const Units& after);

 private:
  Perceptron perceptron_;
  Vector iterate_, average_;
  Index steps_;
};

/// Gives `cost`, at unit length in the features' scales, the weight 4 / (steps + 4) in `average`.
/// The average then leans on the last quarter of the steps.
void blend(Vector& average, const Vector& cost, const Vector& scale, Index steps);

}  // namespace cio::detail
