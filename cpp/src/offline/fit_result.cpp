#include "offline/fit_result.hpp"

#include <algorithm>
#include <utility>

#include "geometry/prior_geometry.hpp"
#include "offline/models/diagonal_model.hpp"
#include "offline/models/exact_model.hpp"
#include "offline/models/logit_model.hpp"
#include "offline/models/perceptron_model.hpp"
#include "offline/models/perturbed_model.hpp"
#include "offline/models/weight_errors.hpp"

namespace cio::detail {

namespace {

Json angle_state(const Angle& angle) {
  return Json().set("lower", angle.lower).set("upper", angle.upper);
}

Angle restore_angle(const Json& saved) {
  return {saved["lower"].number(0, 4), saved["upper"].number(0, 4)};
}

std::shared_ptr<const KnowledgeSet> restore_knowledge(const Json& saved, Index dim) {
  if (!saved.holds("cuts")) return nullptr;
  const Prior prior = PriorGeometry::restore(saved["prior"], dim);
  Matrix cuts = saved["cuts"].rows(dim);
  saved["cuts"].require(
      cuts.rows() >= PriorGeometry(prior).rows().rows() && (cuts.array().abs() < 2).all(),
      "unit rows that start with the prior's");
  return std::make_shared<KnowledgeSet>(prior, std::move(cuts),
                                        FeatureScales(saved["units"], dim).scale(),
                                        Provenance(saved["provenance"]));
}

std::shared_ptr<const FittedModel> restore_model(
    const Json& saved, Index dim, const std::shared_ptr<const KnowledgeSet>& knowledge) {
  if (saved.has("descent")) {
    saved.require(!knowledge && !saved.holds("panel"), "without cuts or experts, given a descent");
    return std::make_shared<DiagonalModel>(saved, dim);
  }
  const Prior prior = PriorGeometry::restore(saved["prior"], dim);
  const FeatureScales scales(saved["units"], dim);
  switch (static_cast<ModelKind>(saved["model"].integer(0, 3))) {
    case ModelKind::exact:
      saved["cuts"].require(knowledge != nullptr, "a list of rows");
      return std::make_shared<ExactModel>(knowledge, scales, ExactModel::restore_luck(saved, dim),
                                          kDefaultBudget);
    case ModelKind::logit:
      return std::make_shared<LogitModel>(prior, scales, NoisyModel(saved["noisy"], dim));
    case ModelKind::perturbed:
      return std::make_shared<PerturbedModel>(prior, scales, NoisyModel(saved["noisy"], dim));
    default:
      return std::make_shared<PerceptronModel>(prior, scales);
  }
}

}  // namespace

FitResult::FitResult(const Json& saved, Index dim)
    : knowledge(restore_knowledge(saved, dim)),
      diagnostics(saved["review"], dim),
      method(static_cast<Method>(saved["method"].integer(0, 4))),
      observations(saved["observations"].integer(1)),
      weight(saved["weight"].number(0, 1e16)),
      explained(saved["explained"].number(0, 1)),
      matched(saved["matched"].optional_number(0, 1)),
      worst(saved["worst"].integers(0, observations - 1)),
      left_out(saved["left_out"].integers(0, observations - 1)),
      suboptimal_answers(saved["suboptimal_answers"].integer()),
      saved_solves(saved["solves"].integer()) {
  model = restore_model(saved, dim, knowledge);
  diagnostics.unidentified = saved["unidentified"].rows(dim);
  if (saved.holds("distance")) distance = saved["distance"].number(0);
  if (saved.has("marks")) marks = LogMarks(saved["marks"].integers(0, LogMarks::kLargestMark));
  has_groups = saved.has("has_groups") && saved["has_groups"].flag();
  if (saved.holds("max_solves")) max_solves = saved["max_solves"].integer();
  if (saved.holds("inertia")) inertia = saved["inertia"].number(0);
  if (saved.holds("curves")) {
    basis = std::make_shared<const Basis>(saved["curves"]);
    saved["curves"].require(
        basis->dim == dim && !saved.has("descent") && model->has_probabilities(),
        "of this model's features");
  }
  if (saved.holds("panel")) effects.emplace(saved["panel"], dim);
  if (saved.holds("expert")) expert = saved["expert"].text();
  if (saved.holds("context")) {
    context = std::make_shared<const ContextModel>(saved["context"], dim);
    saved["context"].require(!saved.has("descent") && !effects, "of a plain, full covariance");
  }
  is_in_context = saved.has("is_in_context") && saved["is_in_context"].flag();
  if (!knowledge) return;
  angles.get([&] {
    return Angles{restore_angle(saved["angle"]), restore_angle(saved["identified_angle"])};
  });
}

Json FitResult::state(const Vector& cost) const {
  const Angles* bounds = angles_about(cost);
  Json saved;
  saved.set("method", static_cast<Index>(method))
      .set("model", static_cast<Index>(model->kind()))
      .set("observations", observations)
      .set("weight", weight)
      .set("explained", explained)
      .set("matched", matched)
      .set("distance", distance)
      .set("inertia", inertia)
      .set("worst", worst)
      .set("left_out", left_out)
      .set("solves", solves())
      .set("max_solves", max_solves)
      .set("has_groups", has_groups)
      .set("marks", marks.marks())
      .set("suboptimal_answers", suboptimal_answers)
      .set("unidentified", diagnostics.unidentified)
      .set("review", diagnostics.state())
      .set("angle", bounds != nullptr ? angle_state(bounds->whole) : Json())
      .set("identified_angle", bounds != nullptr ? angle_state(bounds->identified) : Json())
      .set("cuts", knowledge ? Json(knowledge->rows()) : Json())
      .set("provenance", knowledge ? knowledge->provenance().state() : Json())
      .set("curves", basis ? basis->state() : Json())
      .set("expert", expert)
      .set("context", context ? context->state() : Json())
      .set("is_in_context", is_in_context)
      .set("panel", effects ? effects->state() : Json());
  model->save(saved);
  return saved;
}

double FitResult::factor_of(const Vector& cost) const {
  const NoisyModel* noisy = model->noisy();
  return noisy != nullptr ? WeightErrors(*noisy, model->prior(), cost).factor() : 1;
}

const FitResult::Angles* FitResult::angles_about(const Vector& cost) const {
  if (!knowledge) return nullptr;
  return &angles.get([&] {
    Monitor::report({"bounding the angle"});
    const AngleBounds bounds = knowledge->angles(
        PriorGeometry(model->prior()).anchor() != nullptr ? Vector(cost.stableNormalized()) : cost,
        budget);
    const auto angle = [](const ConeWidth& width) {
      return Angle{std::min(width.cap.lower, width.reach), width.reach};
    };
    return Angles{angle(bounds.whole), angle(bounds.pointed)};
  });
}

}  // namespace cio::detail
