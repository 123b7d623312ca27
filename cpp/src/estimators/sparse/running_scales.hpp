#pragma once

#include <optional>

#include "cio/types.hpp"
#include "io/json.hpp"

namespace cio::detail {

/// The mean of some positive values, which leans on the last 200 and which no single one can set.
class RobustMean {
 public:
  RobustMean() = default;
  explicit RobustMean(const Json& saved);
  [[nodiscard]] Json state() const;

  /// Zero before the first value.
  [[nodiscard]] double value() const { return value_; }
  void add(double value);
  void multiply(double factor) { value_ *= factor; }

 private:
  double value_ = 0;
  double count_ = 0;
};

/// What a PerturbedAdaGrad has measured of all features together.
struct RunningScales {
  RunningScales() = default;
  explicit RunningScales(const Json& saved);
  [[nodiscard]] Json state() const;

  /// The spread of a weight times the usual size of its feature.
  [[nodiscard]] double spread(bool is_common) const;
  /// Takes a noisy answer's cost less the expert's, under the prior's own cost.
  void balance_noise(double excess);
  /// Takes note of a decision that was made before the expert's was seen. In a list, a pick at
  /// random has the mean loss `at_random`.
  void judge(double expert_loss, std::optional<double> at_random, bool is_mistake);
  /// Forgets how the decisions have fared, and counts only so many periods.
  void restart(Index kept_periods);
  /// How much a difference counts on which the expert loses so much.
  [[nodiscard]] double weight_of(double expert_loss) const;

  RobustMean rare, common;
  RobustMean loss;      ///< of the expert, where a decision was wrong
  double noise = 1;     ///< of the probes, in spreads
  double excesses = 0;  ///< the root of their summed squares
  double mistakes = 1;  ///< their recent share of the decisions
  double blunders = 0;  ///< the same of actions that have nothing to do with the cost
  double decisions = 0;
  double log_size = 0;  ///< the mean over the entries of differences
  double sizes = 0;     ///< their number
  Index periods = 0;
};

}  // namespace cio::detail
