#include "offline/fit_result.hpp"

#include <algorithm>
#include <utility>

#include "geometry/prior_geometry.hpp"
#include "io/json.hpp"

namespace cio::detail {
namespace {

Json angle_state(const Angle& angle) {
  return Json().set("lower", angle.lower).set("upper", angle.upper);
}

Angle restore_angle(const Json& saved) {
  return {saved["lower"].number(0, 4), saved["upper"].number(0, 4)};
}

// What every kind of fit saves from version 3 on.
Json with_account(Json saved, const FitResult& result) {
  return saved.set("matched", result.matched)
      .set("solves", result.solves())
      .set("left_out", result.left_out);
}

void restore_account(const Json& saved, FitResult& result) {
  if (!saved.has("solves")) return;
  result.matched = saved["matched"].optional_number(0, 1);
  result.saved_solves = saved["solves"].integer();
  result.left_out = saved["left_out"].integers(0, result.observations - 1);
}

}  // namespace

FitResult::FitResult(PerturbedAdaGrad learned) : FitResult(Prior::nonnegative(1)) {
  model = ModelKind::perturbed;
  unidentified.resize(0, learned.average().size());
  adagrad = std::move(learned);
}

std::shared_ptr<const FitResult> FitResult::restore(const Json& saved, Index dim) {
  if (!saved.has("descent")) return std::make_shared<const FitResult>(saved, dim);
  const auto result = std::make_shared<FitResult>(PerturbedAdaGrad(saved["descent"], dim));
  result->method = static_cast<Method>(saved["method"].integer(0, 4));
  result->observations = saved["observations"].integer(1);
  result->weight = saved["weight"].number(0, 1e16);
  result->suboptimal_answers = saved["suboptimal_answers"].integer();
  result->explained = saved["explained"].number(0, 1);
  result->worst = saved["worst"].integers(0, result->observations - 1);
  result->diagnostics = Diagnostics(saved["review"], dim);
  const Json& validation = saved["foresight"];
  result->validation = {validation["own"].number(0, 2),
                        validation["of_prior"].optional_number(0, 2),
                        validation["is_ahead"].flag()};
  restore_account(saved, *result);
  return result;
}

FitResult::FitResult(const Json& saved, Index dim)
    : prior(PriorGeometry::restore(saved["prior"], dim)),
      scales(saved["units"], dim),
      method(static_cast<Method>(saved["method"].integer(0, 4))),
      model(saved["cuts"].is_null() ? ModelKind::perceptron : ModelKind::exact),
      observations(saved["observations"].integer(1)),
      weight(static_cast<double>(observations)),
      suboptimal_answers(saved["suboptimal_answers"].integer()),
      explained(saved["explained"].number(0, 1)),
      worst(saved["worst"].integers(0, observations - 1)),
      unidentified(saved["unidentified"].rows(dim)),
      ranges(dim) {
  restore_account(saved, *this);
  if (saved.has("luck") && !saved["luck"].is_null()) {
    luck = {saved["luck"]["chance"].number(0, 1), saved["luck"]["coefficients"].rows(dim)};
    saved["luck"].require(luck->coefficients.rows() > 0, "a chance and some coefficients");
  }
  if (saved.has("model")) {  // from version 2 on
    model = static_cast<ModelKind>(saved["model"].integer(0, 3));
    weight = saved["weight"].number(0, 1e16);
    diagnostics = Diagnostics(saved["review"], dim);
  }
  if (model == ModelKind::logit || model == ModelKind::perturbed)
    noisy.emplace(saved["noisy"], dim);
  if (saved.has("panel") && !saved["panel"].is_null()) effects.emplace(saved["panel"], dim);
  if (saved.has("expert") && !saved["expert"].is_null()) expert = saved["expert"].text();
  if (model != ModelKind::exact && saved["cuts"].is_null()) return;

  Matrix cuts = saved["cuts"].rows(dim);
  saved["cuts"].require(
      cuts.rows() >= PriorGeometry(prior).rows().rows() && (cuts.array().abs() < 2).all(),
      "unit rows that start with the prior's");
  // A file without a provenance does not say whether it holds all cuts. Its lower angles were found
  // with the log's solvers at hand, and hold unless those were caught or it is of one expert.
  const bool is_known = saved.has("provenance");
  knowledge.emplace(
      prior, std::move(cuts), scales.scale(),
      is_known ? Provenance(saved["provenance"])
               : Provenance(Provenance::Cuts::some, Provenance::after(suboptimal_answers)));
  angles.get([&] {
    Angles both{restore_angle(saved["angle"]), restore_angle(saved["identified_angle"])};
    if (!is_known && (expert || suboptimal_answers > 0))
      both.whole.lower = both.identified.lower = 0;
    return both;
  });
}

Json FitResult::state(const Vector& cost) const {
  if (adagrad) {
    Json foreseen;
    foreseen.set("own", validation.own)
        .set("of_prior", validation.of_prior)
        .set("is_ahead", validation.is_ahead);
    return with_account(Json(), *this)
        .set("method", static_cast<Index>(method))
        .set("observations", observations)
        .set("weight", weight)
        .set("suboptimal_answers", suboptimal_answers)
        .set("explained", explained)
        .set("worst", worst)
        .set("review", diagnostics.state())
        .set("foresight", foreseen)
        .set("descent", adagrad->state());
  }
  const Angles* bounds = angles_about(cost);
  Json lucky;
  if (luck) lucky.set("chance", luck->chance).set("coefficients", luck->coefficients);
  return with_account(Json(), *this)
      .set("luck", lucky)
      .set("method", static_cast<Index>(method))
      .set("prior", PriorGeometry(prior).state())
      .set("units", scales.state())
      .set("observations", observations)
      .set("suboptimal_answers", suboptimal_answers)
      .set("explained", explained)
      .set("worst", worst)
      .set("unidentified", unidentified)
      .set("angle", bounds != nullptr ? angle_state(bounds->whole) : Json())
      .set("identified_angle", bounds != nullptr ? angle_state(bounds->identified) : Json())
      .set("cuts", knowledge ? Json(knowledge->rows()) : Json())
      .set("provenance", knowledge ? knowledge->provenance().state() : Json())
      .set("model", static_cast<Index>(model))
      .set("weight", weight)
      .set("review", diagnostics.state())
      .set("noisy", noisy ? noisy->state() : Json())
      .set("expert", expert)
      .set("panel", effects ? effects->state() : Json());
}

const FitResult::Angles* FitResult::angles_about(const Vector& cost) const {
  if (!knowledge) return nullptr;
  return &angles.get([&] {
    Monitor::report({"bounding the angle"});
    const AngleBounds bounds = knowledge->angles(
        PriorGeometry(prior).anchor() != nullptr ? Vector(cost.stableNormalized()) : cost, budget);
    const auto angle = [](const ConeWidth& width) {
      return Angle{std::min(width.cap.lower, width.reach), width.reach};
    };
    return Angles{angle(bounds.whole), angle(bounds.pointed)};
  });
}

}  // namespace cio::detail
