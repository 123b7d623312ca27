// An expert who edits a proposal p is taken to minimise c'x + inertia * changes(p, x). So the log
// is fitted with the changes as one more feature, which is then taken out of the result. That model
// is only a guide: an edit proves no more than c'(p - x) >= 0, and so only such cuts are kept for
// proofs.

#include "offline/fits/edited_fit.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

#include "data/difference.hpp"
#include "geometry/linear_algebra.hpp"
#include "geometry/prior_geometry.hpp"
#include "offline/diagnostics/diagnosis.hpp"
#include "offline/fits/full_fit.hpp"
#include "offline/fits/options.hpp"
#include "offline/models/exact_model.hpp"
#include "offline/models/logit_model.hpp"
#include "offline/models/perturbed_model.hpp"
#include "problems/widened.hpp"
#include "support/checks.hpp"
#include "support/text.hpp"

namespace cio::detail {

namespace {

// If the weights in use made the proposals, they show what a change gained at most.
double first_inertia(const Dataset& log, const Vector& in_use) {
  double gaps = 0;
  double sizes = 0;
  double changes = 0;
  for (const auto& [position, edit] : log.edits()) {
    gaps += std::abs(in_use.dot(edit.final - edit.proposed));
    sizes += in_use.cwiseAbs().dot(edit.final.cwiseAbs());
    changes += edit.changes;
  }
  const double share = kEdited.first_share;
  if (gaps > 0 && changes > 0) return share * gaps / changes;
  return sizes > 0 ? share * share * sizes / static_cast<double>(log.edits().size()) : 1;
}

// A round cone is replaced by the planes that touch it.
Prior with_inertia(const Prior& prior, const Dataset& log) {
  const PriorGeometry geometry(prior);
  const Matrix own = geometry.signs() != nullptr ? Matrix() : geometry.rows();
  Matrix rows = Matrix::Zero(own.rows() + 1, prior.dim() + 1);
  rows.topLeftCorner(own.rows(), own.cols()) = own;
  rows(own.rows(), prior.dim()) = 1;
  Prior cone = geometry.signs() != nullptr ? Prior::signs(with_last(*geometry.signs(), 1))
                                           : Prior::inequalities(rows);
  const Anchor* anchor = geometry.anchor();
  if (anchor == nullptr) return cone;
  Vector spread = with_last(anchor->spread, Anchor::kLearned);
  if (anchor->has_factor()) spread = -spread.cwiseAbs();  // only the known weights keep theirs
  return Prior::around(
      with_last(anchor->cost, anchor->has_factor() ? first_inertia(log, anchor->cost) : 0),
      (spread.array() < 0).select(std::numeric_limits<double>::quiet_NaN(), spread), cone,
      anchor->has_factor() ? std::optional(anchor->factor) : std::nullopt);
}

// The first entries of a wider `cost`, in the prior and in its units.
Vector narrowed_cost(const Vector& cost, const Prior& prior, const Vector& scale) {
  const PriorGeometry geometry(prior);
  Vector own = cost.head(prior.dim());
  if (geometry.anchor() != nullptr && own == geometry.anchor()->cost) return own;
  own = geometry.playable(own, scale);
  return geometry.anchor() != nullptr ? in_units_of_prior(own, prior, scale) : own;
}

void narrow(Diagnostics& diagnostics, Index dim) {
  for (auto* features : {&diagnostics.separated, &diagnostics.collinear, &diagnostics.never_paid,
                         &diagnostics.curved}) {
    *features = without(*features, {dim});
  }
  Rows open(dim);
  for (const auto& row : diagnostics.unidentified.rowwise()) {
    if (!row.head(dim).isZero(0)) open.append(row.head(dim).normalized().transpose());
  }
  diagnostics.unidentified = open.view();
  if (diagnostics.rule && diagnostics.rule->feature == dim) diagnostics.rule.reset();
}

void narrow(RandomEffects& effects, const Prior& prior, const Vector& scale) {
  const Index dim = prior.dim();
  effects.mean.conservativeResize(std::min(effects.mean.size(), dim));
  effects.spread.conservativeResize(dim);
  effects.calibration.reset();
  for (Expert& expert : effects.experts) {
    expert.cost = narrowed_cost(expert.cost, prior, scale);
    expert.cuts.conservativeResize(expert.cuts.rows(), dim);
    if (expert.coefficients.size() == 0) continue;
    expert.coefficients.conservativeResize(dim);
    expert.cov_factor = damped_cholesky(squared(expert.cov_factor.leftCols(dim)));
  }
}

// The cuts of the optimal actions, and one for each edit.
std::shared_ptr<const KnowledgeSet> proved(const KnowledgeSet& found, const Dataset& log,
                                           const Prior& prior, const Vector& scale,
                                           const FitOptions& options) {
  Rows rows(PriorGeometry(prior).rows());
  const Index first = PriorGeometry(found.prior()).rows().rows();
  rows.append_all(found.rows().bottomLeftCorner(found.rows().rows() - first, prior.dim()));
  Vector cut;
  for (const auto& [position, edit] : log.edits()) {
    subtract(edit.proposed, edit.final, cut);
    const bool counts = !options.sample_weight || (*options.sample_weight)[position] > 0;
    if (counts && make_unit(cut)) rows.append(cut);
  }
  return std::make_shared<KnowledgeSet>(prior, rows.view(), scale, found.provenance());
}

std::shared_ptr<const FittedModel> narrowed_model(const FitResult& result, const Prior& prior,
                                                  FeatureScales scales) {
  const NoisyModel* noisy = result.model->noisy();
  if (noisy == nullptr)
    return std::make_shared<ExactModel>(result.knowledge, std::move(scales), std::nullopt,
                                        result.budget);
  NoisyModel own = noisy->scale.size() > prior.dim() ? noisy->without_last() : *noisy;
  if (result.model->kind() == ModelKind::logit)
    return std::make_shared<LogitModel>(prior, std::move(scales), std::move(own));
  return std::make_shared<PerturbedModel>(prior, std::move(scales), std::move(own));
}

void note_edits(const Dataset& log, FitResult& result) {
  const auto uncounted = std::count_if(log.edits().begin(), log.edits().end(),
                                       [](const auto& entry) { return !entry.second.near; });
  std::vector<std::string>& notes = result.diagnostics.notes;
  if (const auto& inertia = result.inertia) {
    notes.push_back(message(static_cast<Index>(log.edits().size()) - uncounted,
                            " of the actions are edits of a proposal. One change costs the expert ",
                            rounded(*inertia),
                            " in the units of the weights. The figures above include that inertia, "
                            "and `decide` leaves it out."));
  }
  if (uncounted > 0) {
    notes.push_back(message(
        uncounted,
        " edited actions were read as optimal, since their changes could not be counted. The "
        "weights stay drawn toward those that made the proposals, by more than any interval "
        "shows."));
  }
  if (result.knowledge)
    notes.emplace_back("Ranges and certificates take an edit only to be better than its proposal.");
}

}  // namespace

Draft fit_edits(const Dataset& log, Dataset& solved, const Prior& prior, const FitOptions& options,
                const Evaluator& evaluator) {
  std::vector<Index> guesses = log.guesses();
  for (const auto& entry : log.edits()) guesses.push_back(entry.first);
  std::sort(guesses.begin(), guesses.end());
  const bool is_wider = solved.dim() > log.dim();
  auto [cost, result] = fit_full(solved.dense(), is_wider ? with_inertia(prior, log) : prior,
                                 options, evaluator, {guesses});

  const Prior own = PriorGeometry(prior).narrowed();
  FeatureScales scales = result->dense().scales();
  if (is_wider) {
    scales.drop_last();
    const Vector rest = narrowed_cost(cost, own, scales.scale());
    const double length = cost.head(log.dim()).norm();
    result->inertia = std::max(cost[log.dim()], 0.0) * rest.norm() / std::max(length, 1e-100);
    const Vector wider = std::exchange(cost, rest);
    narrow(result->diagnostics, log.dim());
    if (result->context)
      result->context = std::make_shared<ContextModel>(result->context->without_last(wider));
    if (auto& effects = result->effects) narrow(*effects, own, scales.scale());
  }
  if (result->knowledge)
    result->knowledge = proved(*result->knowledge, log, own, scales.scale(), options);
  result->model = narrowed_model(*result, own, std::move(scales));
  note_edits(log, *result);
  return {cost, result};
}

}  // namespace cio::detail
