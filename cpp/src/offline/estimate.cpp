#include "cio/offline/estimate.hpp"

#include <algorithm>

#include "io/formats.hpp"
#include "offline/fit_result.hpp"
#include "support/checks.hpp"
#include "support/enum_names.hpp"

namespace cio {

using detail::FitResult;
using detail::Json;

Estimate::Estimate(Vector cost, std::shared_ptr<const FitResult> result)
    : Model(std::move(cost)), result_(std::move(result)) {}

bool Estimate::enrol() noexcept {
  detail::Format format = detail::format_of<Estimate>(
      "Estimate", [](const Estimate& self) { return self.result_->state(self.cost()); },
      [](const Vector& cost, const Json& saved) {
        return Estimate(cost, std::make_shared<FitResult>(saved, cost.size()));
      });
  format.may_be_diagonal = true;
  return detail::enrol_format(std::move(format));
}

ModelKind Estimate::model() const { return result_->model->kind(); }
const std::string& Estimate::plan() const { return result_->diagnostics.fitted_by; }
Method Estimate::method() const { return result_->method; }
bool Estimate::consistent() const { return result_->model->is_consistent(*result_); }
Index Estimate::observations() const { return result_->observations; }
Index Estimate::suboptimal_answers() const { return result_->suboptimal_answers; }
double Estimate::explained() const { return result_->explained; }
std::optional<double> Estimate::matched() const { return result_->matched; }
std::optional<double> Estimate::distance() const { return result_->distance; }
std::optional<double> Estimate::inertia() const { return result_->inertia; }
Index Estimate::solves() const { return result_->solves(); }
const std::vector<Index>& Estimate::left_out() const { return result_->left_out; }
const std::vector<Index>& Estimate::worst() const { return result_->worst; }
const Matrix& Estimate::unidentified() const { return result_->diagnostics.unidentified; }

std::optional<Curves> Estimate::curves() const { return detail::Basis::curves_of(result_->basis); }
const std::vector<Index>& Estimate::separated() const { return result_->diagnostics.separated; }
const std::vector<Index>& Estimate::collinear() const { return result_->diagnostics.collinear; }

std::optional<double> Estimate::log_likelihood() const {
  const detail::NoisyModel* noisy = result_->model->noisy();
  return noisy != nullptr ? noisy->log_likelihood : std::nullopt;
}

double Estimate::blunder_rate() const { return result_->model->blunder_rate(); }

std::optional<Angle> Estimate::angle() const {
  const FitResult::Angles* angles = result_->angles_about(cost());
  return angles != nullptr ? std::optional(angles->whole) : std::nullopt;
}

std::optional<Angle> Estimate::identified_angle() const {
  const FitResult::Angles* angles = result_->angles_about(cost());
  return angles != nullptr ? std::optional(angles->identified) : std::nullopt;
}

std::optional<double> Estimate::regret_bound() const {
  const std::optional<Angle> bounds = angle();
  if (!bounds || result_->may_vary()) return {};
  return worst_case_regret(std::min(bounds->upper, detail::kPi));
}

Estimate Estimate::without_solvers() const {
  Estimate copy = *this;
  const auto& knowledge = result_->knowledge;
  if (!knowledge) return copy;
  const auto result = std::make_shared<FitResult>(*result_);
  result->knowledge = std::make_shared<detail::KnowledgeSet>(knowledge->without_solvers());
  result->model = result_->dense().narrowed(result->knowledge, nullptr, nullptr);
  copy.result_ = result;
  return copy;
}

Assurance Estimate::assure(const Problem& problem, const Vector& own) const {
  detail::check_vector(own, dim(), "the features of the solver's action");
  const auto& knowledge = result_->knowledge;
  return knowledge && !result_->may_vary() ? knowledge->certify(problem, own) : Assurance();
}

const char* name_of(Method method) {
  return detail::name_among(method,
                            {"automatic", "circumcenter", "incenter", "logit", "perturbed"});
}

const char* name_of(ModelKind kind) {
  return detail::name_among(kind, {"exact", "logit", "perturbed", "perceptron"});
}

}  // namespace cio
