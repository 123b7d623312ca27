// An Estimate's experts.

#include <memory>

#include "cio/offline/estimate.hpp"
#include "geometry/prior_geometry.hpp"
#include "offline/fit_result.hpp"

namespace cio {
namespace {

std::shared_ptr<detail::Findings> findings_of(const detail::Expert& expert,
                                              const detail::Panel& panel,
                                              const detail::Findings& all) {
  auto own = std::make_shared<detail::Findings>(all.prior);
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
  own->review = all.review;
  own->review.rule.reset();
  own->review.chance_log_likelihood.reset();
  own->review.tied = 0;
  own->budget = all.budget;
  if (all.noisy) own->noisy = panel.model_of(expert, *all.noisy);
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
  if (const auto& panel = findings_->panel) {
    for (const detail::Expert& expert : panel->experts) names.push_back(expert.name);
  }
  return names;
}

bool Estimate::numbered_experts() const {
  const auto& panel = findings_->panel;
  return panel && panel->numbered;
}

Estimate Estimate::expert(const std::string& name) const {
  const auto& panel = findings_->panel;
  if (!panel) throw InputError("this estimate has no experts: fit the log with their names");
  const detail::Expert* expert = panel->find(name);
  if (expert == nullptr) return *this;
  Estimate own(expert->cost, findings_of(*expert, *panel, *findings_));
  own.set_feature_names(feature_names());
  own.set_metadata(metadata());
  return own;
}

std::optional<Vector> Estimate::spread() const {
  const auto& panel = findings_->panel;
  return panel ? std::optional(panel->spread) : std::nullopt;
}

}  // namespace cio
