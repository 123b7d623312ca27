#pragma once

#include <memory>
#include <vector>

#include "cio/offline/estimate.hpp"
#include "data/feature_scales.hpp"
#include "knowledge/knowledge_set.hpp"
#include "offline/models/dense_model.hpp"
#include "offline/random_effects.hpp"

namespace cio::detail {

/// An expert who errs could have made a consistent log.
struct Luck {
  double probability = 0;  ///< that it was such an expert
  Matrix coefficients;     ///< of a logit for that case, a row for each draw
};

/// An expert who is always optimal, for a cost somewhere in the knowledge set.
class ExactModel final : public DenseModel {
 public:
  /// `budget` bounds the work on a range.
  ExactModel(std::shared_ptr<const KnowledgeSet> knowledge, FeatureScales scales,
             std::optional<Luck> luck, double budget);
  static std::optional<Luck> restore_luck(const Json& saved, Index dim);

  [[nodiscard]] ModelKind kind() const override { return ModelKind::exact; }
  [[nodiscard]] std::string description() const override {
    return "exact (an expert who is always optimal)";
  }
  [[nodiscard]] std::optional<double> luck() const override;
  [[nodiscard]] std::shared_ptr<const DenseModel> narrowed(
      const std::shared_ptr<const KnowledgeSet>& knowledge, const RandomEffects* experts,
      const Expert* expert) const override;
  [[nodiscard]] Matrix draw_costs(Index count, Random& random) const override;
  [[nodiscard]] std::vector<Interval> intervals(const Vector& cost, double z) const override;
  [[nodiscard]] std::vector<Interval> trade_offs(const Vector& cost, Index per,
                                                 double z) const override;
  void save(Json& state) const override;

 private:
  [[nodiscard]] Vector log_shares(const Matrix& differences) const override;

  std::shared_ptr<const KnowledgeSet> knowledge_;
  std::optional<Luck> luck_;
  double budget_;
  std::vector<Lazy<Matrix>> ranges_;  // of the trade-offs in each feature
};

}  // namespace cio::detail
