#pragma once

#include <optional>

#include "cio/geometry/prior.hpp"
#include "cio/online/online_learner.hpp"

namespace cio {

/// Projected online gradient descent (Bärmann, Martin, Pokutta and Schneider, 2018), a baseline
/// with regret O(sqrt(T)). If the prior gives every sign, the cost stays on the simplex with those
/// signs; otherwise in the part of the unit ball that the prior allows.
class GradientDescent final : public OnlineLearner {
 public:
  struct Options {
    std::optional<Prior> prior;
    std::optional<Index> horizon;  ///< without it, the current period
    std::optional<double> step;    ///< 1 / (dim sqrt(horizon)) by default, as in the paper
  };

  explicit GradientDescent(Index dim, const Options& options = {});

  /// Of the next period.
  [[nodiscard]] double step() const;

 private:
  Period learn(Round& round) override;
  static bool enrol() noexcept;
  static inline const bool kIsLoadable = enrol();

  Prior prior_;
  std::optional<Index> horizon_;
  std::optional<double> step_;
};

}  // namespace cio
