// An Estimate whose weights may depend on a context.

#include <memory>

#include "cio/offline/estimate.hpp"
#include "geometry/linear_algebra.hpp"
#include "offline/fit_result.hpp"
#include "offline/models/perturbed_model.hpp"
#include "support/statistics.hpp"

namespace cio {
namespace {

detail::NoisyModel noisy_model_at(detail::NoisyModel noisy, const detail::ContextModel& model,
                                  const Context& context) {
  const Vector usual = noisy.own_coefficients();
  const detail::CostMap map = model.map_at(context, usual).scaled(noisy.scale);
  noisy.coefficients = map.cost(noisy.coefficients);
  noisy.center = map.cost(noisy.center);
  noisy.noise_factor = map.cost_rows(noisy.noise_factor);
  noisy.covariance =
      map.cost_rows(Matrix(map.cost_rows(noisy.covariance).transpose())) +
      noisy.scale.asDiagonal() * model.covariance_at(context, usual) * noisy.scale.asDiagonal();
  if (noisy.floors.size() > 0) noisy.floors = noisy.floors.cwiseProduct(map.factors);
  return noisy;
}

}  // namespace

const Vector& Estimate::deciding_cost() const {
  if (result_->context) detail::refuse_context(result_->context.get());
  return cost();
}

std::vector<std::string> Estimate::context_names() const {
  return result_->context ? result_->context->coding().names() : std::vector<std::string>();
}

Vector Estimate::cost_at(const Context& context) const {
  const detail::ContextModel& model = result_->needed_context();
  model.coding().check(context, true);
  return model.cost_at(context, cost(), result_->model->prior());
}

Estimate Estimate::at(const Context& context) const {
  const auto result = std::make_shared<detail::FitResult>(*result_);
  Estimate own(cost_at(context), result);
  const auto* noisy = dynamic_cast<const detail::PerturbedModel*>(result->model.get());
  if (noisy != nullptr && result->context->has_effects())
    result->model = noisy->with(noisy_model_at(*noisy->noisy(), *result->context, context));
  result->context.reset();
  result->is_in_context = true;
  own.set_feature_names(feature_names());
  own.set_metadata(metadata());
  return own;
}

std::vector<ContextEffect> Estimate::context_effects(double level) const {
  const double z = detail::two_sided_quantile(level);
  if (!result_->context) return {};
  return result_->context->effects(feature_names(), result_->basis.get(), cost(), z);
}

}  // namespace cio
