#pragma once

#include <optional>

#include "cio/inference/covariance.hpp"
#include "estimators/sparse/perturbed_adagrad.hpp"
#include "filters/change_monitor.hpp"
#include "io/json.hpp"
#include "online/learner/learner_state.hpp"
#include "support/robust.hpp"

namespace cio::detail {

/// The state under a diagonal covariance. It plays the average of its iterates, or its last
/// iterate while that imitates the expert clearly better, as under drift. A lasting rise in the
/// expert's loss is a change, and makes it start again.
class DiagonalState final : public LearnerState {
 public:
  explicit DiagonalState(PerturbedAdaGrad adagrad, std::optional<Index> most_probes);
  DiagonalState(const Json& saved, Index dim);
  [[nodiscard]] Json state() const override;

  /// The state after a first `period`, which may bring a domain or a plain cost to start from.
  static Owned<LearnerState> after_first(const Prior& prior, const LearnerState& before,
                                         SparseRound& period, Vector& cost);

  [[nodiscard]] const Prior& known() const override { return adagrad_.prior(); }
  [[nodiscard]] Covariance covariance() const override { return Covariance::diagonal; }
  [[nodiscard]] std::string plan() const override {
    return "It takes gradient steps with a diagonal covariance, which suits many sparse features.";
  }
  [[nodiscard]] double noise() const override { return noise_; }
  [[nodiscard]] double blunder_rate() const override { return adagrad_.running().blunders; }
  [[nodiscard]] bool takes_sparse(const Problem* /*problem*/, bool /*is_sparse*/) const override {
    return true;
  }
  [[nodiscard]] CostSample sample(const Problem& problem, const MatrixView& seen, Index count,
                                  Random& random) const override;
  void learn(Round& period, Vector& cost) override;
  Owned<LearnerState> learn_sparse(SparseRound& period, Vector& cost) override;

 private:
  void step(SparseRound& period, Vector& cost);
  Index learn_spread(PerturbedAdaGrad::Update& update, const Problem* problem,
                     const SparseVector& expert, const SparseVector& played, Index left) const;
  bool contest(const SparseVector& played, const SparseVector& rival);
  void publish(const std::vector<Index>& changed, Vector& cost);

  PerturbedAdaGrad adagrad_;
  PairedComparison contest_;  // of the iterate in imitation, lately
  ChangeMonitor monitor_;     // of the expert's loss under the average
  double noise_ = 0;
  Index losing_for_ = 0;  // the periods in a row in which nothing was worse than the decision
  bool plays_iterate_ = false;
  bool is_blank_;  // the iterates are still zero, and another stands in
};

}  // namespace cio::detail
