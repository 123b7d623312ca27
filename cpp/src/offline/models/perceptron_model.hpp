#pragma once

#include "cio/offline/estimate.hpp"
#include "knowledge/knowledge_set.hpp"
#include "offline/models/dense_model.hpp"
#include "offline/random_effects.hpp"

namespace cio::detail {

/// What a file of format version 1 holds of an inconsistent log: a cost, and no model of the
/// errors.
class PerceptronModel final : public DenseModel {
 public:
  using DenseModel::DenseModel;

  [[nodiscard]] ModelKind kind() const override { return ModelKind::perceptron; }
  [[nodiscard]] std::string description() const override {
    return "perceptron (saved in format version 1; fit again for intervals)";
  }
  [[nodiscard]] std::shared_ptr<const DenseModel> narrowed(
      const std::shared_ptr<const KnowledgeSet>& /*knowledge*/, const RandomEffects* /*experts*/,
      const Expert* /*expert*/) const override {
    return std::make_shared<PerceptronModel>(prior(), scales());
  }
  [[nodiscard]] bool has_probabilities() const override { return false; }
  [[nodiscard]] Matrix draw_costs(Index /*count*/, Random& /*random*/) const override {
    throw InputError(
        "this estimate was saved in format version 1, without a model of the expert's errors; fit "
        "the log again for probabilities and samples");
  }
};

}  // namespace cio::detail
