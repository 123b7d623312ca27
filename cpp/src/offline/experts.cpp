// An Estimate's experts.

#include <memory>

#include "cio/offline/estimate.hpp"
#include "geometry/prior_geometry.hpp"
#include "offline/fit_result.hpp"

namespace cio {
namespace {

std::shared_ptr<detail::FitResult> result_of(const detail::Expert& expert,
                                             const detail::RandomEffects& effects,
                                             const detail::FitResult& all) {
  auto own = std::make_shared<detail::FitResult>(all.prior);
  own->expert = expert.name;
  own->scales = all.scales;
  own->method = all.method;
  own->model = all.model;
  own->observations = expert.observations;
  own->weight = expert.weight;
  own->suboptimal_answers = all.suboptimal_answers;
  own->explained = expert.explained;
  own->worst = expert.worst;
  own->unidentified = all.unidentified;
  own->diagnostics = all.diagnostics;
  own->diagnostics.rule.reset();
  own->diagnostics.chance_log_likelihood.reset();
  own->diagnostics.tied = 0;
  own->budget = all.budget;
  if (all.noisy) own->noisy = effects.model_of(expert, *all.noisy);
  // Experts may differ, so what is proved about one rests on its own decisions alone.
  if (all.knowledge) {
    detail::Rows rows(PriorGeometry(all.prior).rows());
    rows.append_all(expert.cuts);
    own->knowledge.emplace(all.prior, rows.view(), all.scales.scale(), all.knowledge->provenance());
  }
  return own;
}

}  // namespace

std::vector<std::string> Estimate::experts() const {
  std::vector<std::string> names;
  if (const auto& effects = result_->effects) {
    for (const detail::Expert& expert : effects->experts) names.push_back(expert.name);
  }
  return names;
}

bool Estimate::numbered_experts() const {
  const auto& effects = result_->effects;
  return effects && effects->numbered;
}

Estimate Estimate::expert(const std::string& name) const {
  const auto& effects = result_->effects;
  if (!effects) throw InputError("this estimate has no experts: fit the log with their names");
  const detail::Expert* expert = effects->find(name);
  if (expert == nullptr) return *this;
  Estimate own(expert->cost, result_of(*expert, *effects, *result_));
  own.set_feature_names(feature_names());
  own.set_metadata(metadata());
  return own;
}

std::optional<Vector> Estimate::spread() const {
  const auto& effects = result_->effects;
  return effects ? std::optional(effects->spread) : std::nullopt;
}

}  // namespace cio
