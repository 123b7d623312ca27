#pragma once

#include <utility>

#include "estimators/sparse/perturbed_adagrad.hpp"
#include "offline/fit_result.hpp"

namespace cio::detail {

/// The shares of a log's later half that a diagonal fit matched before it had learned from them.
struct ProgressiveValidation {
  double own = 0;
  std::optional<double> of_prior;  ///< by the prior's cost, on the same observations
  bool is_ahead = true;            ///< it came closer to the expert, beyond sampling error
};

/// An expert who is optimal for the cost plus independent noise on each weight.
class DiagonalModel final : public FittedModel {
 public:
  DiagonalModel(PerturbedAdaGrad adagrad, ProgressiveValidation validation)
      : adagrad_(std::move(adagrad)), validation_(validation) {}
  DiagonalModel(const Json& saved, Index dim);

  [[nodiscard]] const PerturbedAdaGrad& adagrad() const { return adagrad_; }
  [[nodiscard]] ModelKind kind() const override { return ModelKind::perturbed; }
  [[nodiscard]] const Prior& prior() const override { return adagrad_.prior(); }
  [[nodiscard]] double blunder_rate() const override { return adagrad_.running().blunders; }
  /// It tries only its own cost.
  [[nodiscard]] bool is_consistent(const FitResult& result) const override;
  [[nodiscard]] Matrix draw_costs(Index count, Random& random) const override;
  [[nodiscard]] bool has_probabilities() const override { return false; }
  [[nodiscard]] Vector log_probabilities(const MatrixView& alternatives) const override;
  [[nodiscard]] Score score(const Fitted& fitted, Dataset& log,
                            const std::vector<std::string>& experts,
                            const std::optional<Vector>& sample_weight) const override;
  [[nodiscard]] Summary summarise(const Estimate& estimate, const FitResult& result,
                                  std::optional<Index> per, double level) const override;
  void save(Json& state) const override;

 private:
  PerturbedAdaGrad adagrad_;
  ProgressiveValidation validation_;
};

}  // namespace cio::detail
