// An Estimate's experts.

#include <memory>

#include "cio/offline/estimate.hpp"
#include "geometry/prior_geometry.hpp"
#include "offline/fit_result.hpp"

namespace cio {
namespace {

// Why an expert's own intervals may cover less than they claim.
void note_intervals(const detail::RandomEffects& effects, const detail::Expert& expert,
                    std::vector<std::string>& notes) {
  if (effects.experts.size() == 1) return;
  if (expert.coefficients.size() == 0) {
    notes.emplace_back(
        "The log does not tell the experts apart, so these are the weights of all. The intervals "
        "are for their mean, and may well miss this expert's own weights.");
  } else if (effects.has_few_experts()) {
    notes.emplace_back(
        "This expert's intervals rest on the standard deviation between experts, which is rough "
        "with so few experts. They tend to be too narrow.");
  }
}

}  // namespace

detail::Fitted detail::fit_of_expert(const Fitted& all, const std::string& name) {
  const FitResult& whole = *all.result;
  if (!whole.effects)
    throw InputError("this estimate has no experts: fit the log with their names");
  const Expert* expert = whole.effects->find(name);
  if (expert == nullptr) return all;
  const auto own = std::make_shared<FitResult>();
  // Experts may differ, so what is proved about one rests on its own decisions alone.
  if (const auto& knowledge = whole.knowledge) {
    Rows rows(PriorGeometry(knowledge->prior()).rows());
    rows.append_all(expert->cuts);
    own->knowledge = std::make_shared<KnowledgeSet>(knowledge->prior(), rows.view(),
                                                    knowledge->scale(), knowledge->provenance());
  }
  own->model = whole.dense().narrowed(own->knowledge, &*whole.effects, expert);
  own->expert = name;
  own->basis = whole.basis;
  own->marks = whole.marks;
  own->method = whole.method;
  own->observations = expert->observations;
  own->weight = expert->weight;
  own->explained = expert->explained;
  own->worst = expert->worst;
  own->suboptimal_answers = whole.suboptimal_answers;
  own->budget = whole.budget;
  own->diagnostics = whole.diagnostics;
  own->diagnostics.rule.reset();
  own->diagnostics.in_use.reset();
  own->diagnostics.tried.reset();
  own->diagnostics.chance_log_likelihood.reset();
  own->diagnostics.tied = 0;
  if (whole.model->noisy() != nullptr)
    note_intervals(*whole.effects, *expert, own->diagnostics.notes);
  return {expert->cost, own};
}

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
  detail::Fitted fitted = detail::fit_of_expert({cost(), result_}, name);
  Estimate own(std::move(fitted.cost), std::move(fitted.result));
  own.set_feature_names(feature_names());
  own.set_metadata(metadata());
  return own;
}

std::optional<Vector> Estimate::spread() const {
  const auto& effects = result_->effects;
  if (!effects) return {};
  return effects->spread * (model() == ModelKind::logit ? 1 : result_->factor_of(cost()));
}

}  // namespace cio
