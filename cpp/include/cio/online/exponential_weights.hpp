#pragma once

#include <optional>

#include "cio/geometry/prior.hpp"
#include "cio/online/online_learner.hpp"

namespace cio {

/// Exponential weights on the simplex (Bärmann, Pokutta and Schneider, 2017), a baseline with
/// regret O(sqrt(T)) for costs whose signs are known.
class ExponentialWeights final : public OnlineLearner {
 public:
  struct Options {
    std::optional<Prior> prior;    ///< must give every sign; non-negative by default
    std::optional<Index> horizon;  ///< without it, the current period
    std::optional<double> step;    ///< sqrt(ln(dim) / horizon) by default, as in the paper
  };

  explicit ExponentialWeights(Index dim, const Options& options = {});

  /// Of the next period.
  [[nodiscard]] double step() const;

 private:
  Period learn(Round& round) override;
  void choose_cost();
  static bool enrol() noexcept;
  static inline const bool kIsLoadable = enrol();

  Vector signs_;
  Vector logarithms_;  // of the weights, so that one which underflows can come back
  std::optional<Index> horizon_;
  std::optional<double> step_;
};

}  // namespace cio
