#include "estimators/context/context_fit.hpp"

#include <algorithm>
#include <cmath>

#include "cio/monitor.hpp"
#include "estimators/options.hpp"
#include "geometry/linear_algebra.hpp"

namespace cio::detail {
namespace {

// Adds the logit's score and Fisher information, and returns the chance that the pick is a blunder.
double add_pick(const ChoiceSet& choice_set, const Vector& regressors, const Logit& usual,
                ContextModel& model) {
  const Vector& base = usual.coefficients;
  const Vector cost = model.map_of(model.offsets_at(regressors), base).cost(base);
  const auto rivals = choice_set.rivals(cost.size());
  Vector chances;
  const double inlier = pulls_in({cost, usual.blunders}, choice_set, chances);
  chances /= std::max(inlier, 1e-300);
  const Matrix slopes = inner_products(rivals, model.directions(cost, base));
  const Vector mean = transposed_times(slopes, chances);
  Matrix variance = squared(chances.cwiseSqrt().asDiagonal() * slopes);
  add_outer(variance, -1, mean, mean);
  const double weight = choice_set.weight * inlier;
  model.add_evidence(regressors, weight * mean, weight * variance);
  return 1 - inlier;
}

}  // namespace

Matrix costs_in(const ContextFit* context, const Vector& usual, const Prior& prior) {
  if (context == nullptr || !context->model.has_effects()) return usual.transpose();
  Matrix rows(context->regressors.rows(), usual.size());
  for (Index i = 0; i < rows.rows(); ++i)
    rows.row(i) = context->model.cost_at(*context->contexts[i], usual, prior);
  return rows;
}

// Fisher scoring on the slopes and the usual coefficients together, and EM on the blunders.
void ContextFit::fit_lists(const std::vector<ChoiceSet>& choice_sets, Logit& pooled,
                           const Vector& scale) {
  constexpr int kMostRounds = 40;
  constexpr double kSettled = 3e-3;
  model.set_scale(scale);
  Vector& usual = pooled.coefficients;
  const auto length = [&] { return usual.cwiseProduct(scale).stableNorm(); };
  if (length() == 0) return;
  for (int round = 0; round < kMostRounds; ++round) {
    Monitor::report({"fitting the context"});
    usual /= std::max(1.0, length() / kContext.surest);
    model.clear_evidence();
    double blunders = 0;
    double total = 1e-300;
    for (Index i = 0; i < regressors.rows(); ++i) {
      const ChoiceSet& choice_set = choice_sets[i];
      if (choice_set.count == 0) continue;
      blunders += choice_set.weight * add_pick(choice_set, regressors.row(i), pooled, model);
      total += choice_set.weight;
      if (i % 1024 == 0) Monitor::poll();
    }
    pooled.blunders = blunders / total;
    const Vector largest = regressors.cwiseAbs().colwise().maxCoeff();
    const Vector before = model.offsets_at(largest);
    Vector step = model.refit();
    if (!model.has_effects()) return;
    step /= std::max(1.0, step.lpNorm<Eigen::Infinity>() / kContext.longest_step);
    const double earlier = length();
    usual = model.map_of(step, usual).cost(usual);
    model.follow_growth(length() / earlier);
    if ((model.offsets_at(largest) - before).lpNorm<Eigen::Infinity>() < kSettled) return;
  }
}

}  // namespace cio::detail
