#include "cio/offline/estimate.hpp"

#include <algorithm>

#include "io/formats.hpp"
#include "offline/fit_result.hpp"
#include "support/checks.hpp"
#include "support/enum_names.hpp"

namespace cio {

using detail::Findings;
using detail::Json;

Estimate::Estimate(Vector cost, std::shared_ptr<const Findings> findings)
    : Model(std::move(cost)), findings_(std::move(findings)) {}

bool Estimate::enrol() noexcept {
  detail::Format format = detail::format_of<Estimate>(
      "Estimate", [](const Estimate& self) { return self.findings_->state(self.cost()); },
      [](const Vector& cost, const Json& saved) {
        return Estimate(cost, Findings::restore(saved, cost.size()));
      });
  format.may_be_diagonal = true;
  return detail::enrol_format(std::move(format));
}

ModelKind Estimate::model() const { return findings_->model; }
Method Estimate::method() const { return findings_->method; }
bool Estimate::consistent() const {
  return findings_->descent ? findings_->explained == 1 : findings_->knowledge.has_value();
}
Index Estimate::observations() const { return findings_->observations; }
Index Estimate::suboptimal_answers() const { return findings_->suboptimal_answers; }
double Estimate::explained() const { return findings_->explained; }
std::optional<double> Estimate::matched() const { return findings_->matched; }
Index Estimate::solves() const { return findings_->solves(); }
const std::vector<Index>& Estimate::left_out() const { return findings_->left_out; }
const std::vector<Index>& Estimate::worst() const { return findings_->worst; }
const Matrix& Estimate::unidentified() const { return findings_->unidentified; }

const std::vector<Index>& Estimate::separated() const { return findings_->review.separated; }
const std::vector<Index>& Estimate::collinear() const { return findings_->review.collinear; }

std::optional<double> Estimate::log_likelihood() const {
  const auto& noisy = findings_->noisy;
  return noisy ? noisy->log_likelihood : std::nullopt;
}

double Estimate::blunder_rate() const {
  const auto& noisy = findings_->noisy;
  return noisy ? noisy->blunders : 0;
}

std::optional<Angle> Estimate::angle() const {
  const Findings::Angles* angles = findings_->angles_about(cost());
  return angles != nullptr ? std::optional(angles->whole) : std::nullopt;
}

std::optional<Angle> Estimate::identified_angle() const {
  const Findings::Angles* angles = findings_->angles_about(cost());
  return angles != nullptr ? std::optional(angles->identified) : std::nullopt;
}

std::optional<double> Estimate::regret_bound() const {
  const std::optional<Angle> bounds = angle();
  if (!bounds) return {};
  return worst_case_regret(std::min(bounds->upper, detail::kPi));
}

Estimate Estimate::without_solvers() const {
  Estimate copy = *this;
  const auto& knowledge = findings_->knowledge;
  if (!knowledge) return copy;
  const auto findings = std::make_shared<Findings>(*findings_);
  findings->knowledge.emplace(knowledge->without_solvers());
  copy.findings_ = findings;
  return copy;
}

Assurance Estimate::assure(const Problem& problem, const Vector& own) const {
  detail::check_vector(own, dim(), "the features of the solver's action");
  const auto& knowledge = findings_->knowledge;
  return knowledge ? knowledge->certify(problem, own) : Assurance();
}

const char* name_of(Method method) {
  return detail::name_among(method,
                            {"automatic", "circumcenter", "incenter", "logit", "perturbed"});
}

const char* name_of(ModelKind kind) {
  return detail::name_among(kind, {"exact", "logit", "perturbed", "perceptron"});
}

}  // namespace cio
