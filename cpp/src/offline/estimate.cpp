#include "cio/offline/estimate.hpp"

#include <algorithm>

#include "geometry/prior_geometry.hpp"
#include "io/json.hpp"
#include "offline/findings.hpp"
#include "support/checks.hpp"

namespace cio {
namespace {

using detail::Findings;
using detail::Json;

Json angle_state(const std::optional<Angle>& angle) {
  return angle ? Json().set("lower", angle->lower).set("upper", angle->upper) : Json();
}

Angle restore_angle(const Json& saved) {
  return {saved["lower"].number(0, 4), saved["upper"].number(0, 4)};
}

std::shared_ptr<const Findings> restore_findings(const Json& saved, Index dim) {
  auto findings = std::make_shared<Findings>(PriorGeometry::restore(saved["prior"], dim));
  findings->units = detail::Units(saved["units"], dim);
  findings->method = static_cast<Method>(saved["method"].integer(0, 2));
  findings->observations = saved["observations"].integer(1);
  findings->suboptimal_answers = saved["suboptimal_answers"].integer();
  findings->explained = saved["explained"].number(0, 1);
  findings->worst = saved["worst"].integers(0, findings->observations - 1);
  findings->unidentified = saved["unidentified"].rows(dim);
  if (saved["cuts"].is_null() || !saved["averaged"].is_null()) {
    findings->averaged.emplace(saved["averaged"], dim);
  }
  if (saved["cuts"].is_null()) return findings;

  Matrix cuts = saved["cuts"].rows(dim);
  saved["cuts"].require(
      cuts.rows() >= PriorGeometry(findings->prior).rows().rows() && (cuts.array().abs() < 2).all(),
      "unit rows that start with the prior's");
  findings->knowledge.emplace(findings->prior, std::move(cuts), findings->units.scale());
  findings->angles.get([&] {
    return Findings::Angles{restore_angle(saved["angle"]),
                            restore_angle(saved["identified_angle"])};
  });
  return findings;
}

const Findings::Angles* angles_of(const Findings& findings, const Vector& cost) {
  const auto& knowledge = findings.knowledge;
  if (!knowledge) return nullptr;
  return &findings.angles.get([&] {
    Monitor::report({"bounding the angle"});
    const detail::Survey survey = knowledge->measure(findings.separator, cost, findings.budget);
    const auto angle = [](const detail::Width& width) {
      return Angle{std::min(width.cap.lower, width.reach), width.reach};
    };
    return Findings::Angles{angle(survey.whole), angle(survey.pointed)};
  });
}

}  // namespace

Estimate::Estimate(Vector cost, std::shared_ptr<const Findings> findings)
    : Model(std::move(cost)), findings_(std::move(findings)) {}

Estimate::Estimate(const Json& saved)
    : Model(saved), findings_(restore_findings(saved["state"], dim())) {}

Json Estimate::state() const {
  const Findings& findings = *findings_;
  return Json()
      .set("method", static_cast<Index>(findings.method))
      .set("prior", PriorGeometry(findings.prior).state())
      .set("units", findings.units.state())
      .set("observations", findings.observations)
      .set("suboptimal_answers", findings.suboptimal_answers)
      .set("explained", findings.explained)
      .set("worst", findings.worst)
      .set("unidentified", findings.unidentified)
      .set("angle", angle_state(angle()))
      .set("identified_angle", angle_state(identified_angle()))
      .set("averaged", findings.averaged ? findings.averaged->state() : Json())
      .set("cuts", findings.knowledge ? Json(findings.knowledge->rows()) : Json());
}

Method Estimate::method() const { return findings_->method; }
bool Estimate::consistent() const { return findings_->knowledge.has_value(); }
Index Estimate::observations() const { return findings_->observations; }
Index Estimate::suboptimal_answers() const { return findings_->suboptimal_answers; }
double Estimate::explained() const { return findings_->explained; }
const std::vector<Index>& Estimate::worst() const { return findings_->worst; }
const Matrix& Estimate::unidentified() const { return findings_->unidentified; }

std::optional<Angle> Estimate::angle() const {
  const Findings::Angles* angles = angles_of(*findings_, cost());
  return angles != nullptr ? std::optional(angles->whole) : std::nullopt;
}

std::optional<Angle> Estimate::identified_angle() const {
  const Findings::Angles* angles = angles_of(*findings_, cost());
  return angles != nullptr ? std::optional(angles->identified) : std::nullopt;
}

std::optional<double> Estimate::regret_bound() const {
  const std::optional<Angle> bounds = angle();
  if (!bounds) return {};
  return worst_case_regret(std::min(bounds->upper, detail::kPi));
}

Assurance Estimate::assure(const Problem& problem, const Vector& own) const {
  detail::check_vector(own, dim(), "the features of the solver's action");
  const auto& knowledge = findings_->knowledge;
  return knowledge ? knowledge->assure(problem, own) : Assurance();
}

}  // namespace cio
