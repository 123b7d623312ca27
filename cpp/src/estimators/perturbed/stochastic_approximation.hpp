#pragma once

#include <memory>
#include <vector>

#include "estimators/perturbed/perturbed.hpp"

namespace cio::detail {

/// Stochastic approximation (Robbins and Monro, 1951) over a log: solve a batch of observations
/// once each near the current cost, take a step, and go on. The estimate is an average of the
/// steps' ends (Polyak and Juditsky, 1992), so it can be read at any time. The batches depend on
/// the log and the seed alone.
class StochasticApproximation {
 public:
  virtual ~StochasticApproximation() = default;
  StochasticApproximation(const StochasticApproximation&) = delete;
  StochasticApproximation& operator=(const StochasticApproximation&) = delete;
  StochasticApproximation(StochasticApproximation&&) = delete;
  StochasticApproximation& operator=(StochasticApproximation&&) = delete;

  /// Goes on for this many passes over the log, or this part of one.
  void advance(double passes);
  /// Those made so far.
  [[nodiscard]] double passes() const;
  [[nodiscard]] virtual Perturbed model() const = 0;

 protected:
  /// `oracle` must outlive this. The size of a batch is chosen for the `planned` passes.
  StochasticApproximation(SortedOracle& oracle, double planned, Random random);

  [[nodiscard]] SortedOracle& oracle() const { return *oracle_; }
  Random& random() { return random_; }
  /// A standard normal vector for each of the `members`. Every second one of an observation is the
  /// opposite of its last, so that their errors cancel.
  Matrix antithetic_draws(const std::vector<Index>& members);
  /// The number of batches before this one.
  [[nodiscard]] double steps() const { return steps_; }
  /// This batch's share in a running mean of all so far, which leans on the later half.
  [[nodiscard]] double averaging_rate() const { return 3 / (steps_ + 3); }

 private:
  virtual void step(const std::vector<Index>& members) = 0;

  SortedOracle* oracle_;
  Random random_;
  Index batch_size_;
  std::vector<Index> queue_;     // this pass's order
  std::vector<Vector> pending_;  // each observation's next draw, if it is an opposite
  Index visits_ = 0;
  double steps_ = 0;
};

/// For a cost of any signs: Newton's steps on simulated moments.
std::unique_ptr<StochasticApproximation> newton_msm(SortedOracle& oracle, double planned,
                                                    Random random);
/// The same from `start`, with its whitening, and with no more than its noise.
std::unique_ptr<StochasticApproximation> newton_msm_from(const Perturbed& start,
                                                         SortedOracle& oracle, double planned,
                                                         Random random);
/// For a prior that `fixes_signs`: a Gaussian filter on the weights' logarithms.
std::unique_ptr<StochasticApproximation> log_normal_passes(SortedOracle& oracle, double planned,
                                                           Random random);

}  // namespace cio::detail
