#include "offline/models/perturbed_model.hpp"

#include "offline/models/weight_errors.hpp"

namespace cio::detail {

std::shared_ptr<const DenseModel> PerturbedModel::with(NoisyModel noisy) const {
  return std::make_shared<PerturbedModel>(prior(), scales(), std::move(noisy));
}

std::shared_ptr<const DenseModel> PerturbedModel::narrowed(
    const std::shared_ptr<const KnowledgeSet>& /*knowledge*/, const RandomEffects* experts,
    const Expert* expert) const {
  return with(expert != nullptr ? experts->model_of(*expert, noisy_) : noisy_);
}

Matrix PerturbedModel::draw_costs(Index count, Random& random) const {
  return noisy_.draw_costs(prior(), count, random);
}

std::vector<Interval> PerturbedModel::intervals(const Vector& cost, double z) const {
  return WeightErrors(noisy_, prior(), cost).intervals(z);
}

std::vector<Interval> PerturbedModel::trade_offs(const Vector& cost, Index per, double z) const {
  return WeightErrors(noisy_, prior(), cost).trade_offs(per, z);
}

}  // namespace cio::detail
