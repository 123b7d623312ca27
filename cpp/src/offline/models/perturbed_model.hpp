#pragma once

#include <memory>
#include <utility>

#include "cio/offline/estimate.hpp"
#include "data/feature_scales.hpp"
#include "knowledge/knowledge_set.hpp"
#include "offline/models/dense_model.hpp"
#include "offline/random_effects.hpp"

namespace cio::detail {

/// An expert who is optimal for the coefficients plus Gaussian noise.
class PerturbedModel : public DenseModel {
 public:
  PerturbedModel(Prior prior, FeatureScales scales, NoisyModel noisy)
      : DenseModel(std::move(prior), std::move(scales)), noisy_(std::move(noisy)) {}

  [[nodiscard]] ModelKind kind() const override { return ModelKind::perturbed; }
  [[nodiscard]] std::string description() const override {
    return "perturbed (optimal for the weights plus noise)";
  }
  [[nodiscard]] const NoisyModel* noisy() const final { return &noisy_; }
  [[nodiscard]] std::shared_ptr<const DenseModel> narrowed(
      const std::shared_ptr<const KnowledgeSet>& knowledge, const RandomEffects* experts,
      const Expert* expert) const final;
  [[nodiscard]] Matrix draw_costs(Index count, Random& random) const final;
  [[nodiscard]] std::vector<Interval> intervals(const Vector& cost, double z) const final;
  [[nodiscard]] std::vector<Interval> trade_offs(const Vector& cost, Index per,
                                                 double z) const final;
  /// A model of the same kind.
  [[nodiscard]] virtual std::shared_ptr<const DenseModel> with(NoisyModel noisy) const;

 private:
  NoisyModel noisy_;
};

}  // namespace cio::detail
