#include "offline/fits/perturbed_fit.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "estimators/perturbed/outliers.hpp"
#include "geometry/linear_algebra.hpp"
#include "geometry/prior_geometry.hpp"
#include "knowledge/guided_mean.hpp"
#include "offline/diagnostics/diagnosis.hpp"
#include "offline/diagnostics/never_paid.hpp"
#include "offline/diagnostics/trivial_rules.hpp"
#include "offline/fits/expert_fit.hpp"
#include "offline/fits/full_fit.hpp"
#include "offline/fits/options.hpp"
#include "offline/fits/waste_fit.hpp"
#include "offline/models/perturbed_model.hpp"
#include "support/statistics.hpp"
#include "support/tolerances.hpp"

namespace cio::detail {
namespace {

// With more noise than the model can have, the log depends less on the cost than the model thinks.
// Inside a prior, though, detours alone can put an expert behind the answers to random costs.
void widen_for_noise(Perturbed& model, const Prior& prior, const Diagnostics& diagnostics) {
  const bool detours = diagnostics.unreached && PriorGeometry(prior).rows().rows() > 0;
  // Actions out of the model's reach bias it, by about its sampling error in the logs that we
  // tried.
  if (model.covariance) *model.covariance *= 1 + diagnostics.unreached.value_or(0);
  if (!model.covariance || !diagnostics.noise_at_limit || detours) return;
  if (model.signal > 0.01) {
    *model.covariance /= model.signal * model.signal;
  } else {
    model.covariance.reset();
  }
}

// A weight that the log says nothing about is zero, as far as the prior allows.
void drop_unidentified(Perturbed& model, Vector& cost, const Vector& scale, const Prior& prior,
                       const Diagnostics& diagnostics) {
  const Matrix idle = split_space(unit_rows(diagnostics.unidentified * scale.asDiagonal())).span;
  const Vector along = transposed_times(idle, times(idle, cost.cwiseProduct(scale)));
  const Vector move = along.cwiseQuotient(scale);
  Vector cut(scale.size());
  if (along.norm() > 0.999999 * cost.cwiseProduct(scale).norm() ||
      PriorGeometry(prior).separate(cost - move, tolerance::kInPrior, cut)) {
    return;
  }
  cost -= move;
  model.center -= move;
}

NoisyModel noisy_model_of(const Perturbed& model, const Vector& cost, const Vector& factors,
                          const Vector& scale, const Diagnostics& diagnostics) {
  const Index dim = scale.size();
  NoisyModel noisy;
  noisy.scale = scale;
  noisy.coefficients = cost.cwiseProduct(factors);
  noisy.center = model.center.cwiseProduct(factors);
  noisy.noise_factor = model.across() * factors.asDiagonal();
  noisy.deviation = model.deviation();
  noisy.covariance = Matrix::Zero(dim, dim);
  Eigen::Array<bool, Eigen::Dynamic, 1> is_open(dim);
  is_open.setConstant(!model.covariance);
  is_open(features_in(diagnostics.unidentified)).setConstant(true);
  // Without noise on the items only ratios show, and one weight alone has none.
  if (dim > 1 && is_open.count() == dim - 1 && model.item_noise == 0) is_open.setConstant(true);
  is_open(diagnostics.never_paid).setConstant(true);
  noisy.undetermined = features_where(is_open);
  if (model.covariance) {
    noisy.covariance = factors.asDiagonal() * *model.covariance * factors.asDiagonal();
  }
  return noisy;
}

}  // namespace

PerturbedFit::PerturbedFit(BatchOracle& oracle, const GroupIndex& groups, const Prior& prior,
                           const FitOptions& options, const Plan& plan,
                           std::optional<FirstFit> first, ContextFit* context)
    : oracle_(&oracle),
      groups_(&groups),
      prior_(&prior),
      options_(&options),
      context_(context),
      sorted_(oracle, prior),
      random_(options.seed, 3),
      plan_(plan),
      check_(std::min(oracle.queries(),
                      std::max<Index>((oracle.evaluator().left() + oracle.evaluator().solves()) /
                                          kPerturbed.budget_per_check,
                                      1))),
      planned_(std::min(is_logarithmic() || plan.has_item_noise ? kPerturbed.quick_passes
                                                                : kPerturbed.moment_passes,
                        passes_left() / (groups.size() > 1 ? 2 : 1))),
      passes_(sorted_,
              {plan, planned_, basis_of(options), std::move(first),
               sorted_.sorted(options.groups.empty() ? groups.owners()
                                                     : oracle.clusters(options.groups)),
               context},
              Random(options.seed, 1)) {}

double PerturbedFit::passes_left() const {
  return static_cast<double>(std::max<Index>(oracle_->evaluator().left() - check_, 0)) /
         static_cast<double>(std::max<Index>(oracle_->queries(), 1));
}

Index PerturbedFit::solves_needed() const {
  const double passes = std::max(planned_ - passes_.passes(), 0.0);
  return check_ + static_cast<Index>(passes * static_cast<double>(oracle_->queries()));
}

// The later passes are given up only if the first ones often met the expert's very action.
// Otherwise an exact cost is unlikely, or too far off.
ExactFit::Reserve PerturbedFit::reserve() const {
  const bool is_near = passes_.passes() > 0 && sorted_.unreached() < 0.5;
  return {solves_needed(), is_near ? check_ : solves_needed()};
}

std::optional<Vector> PerturbedFit::warm_up() {
  // The search takes each weight to be about one over its feature's spread.
  bool knows_sizes = !PriorGeometry(*prior_).has_factor();
  for (Index j = 0; j < oracle_->dim(); ++j) knows_sizes = knows_sizes && oracle_->varies(j);
  const bool is_ample = passes_left() >= kPerturbed.ample_passes;
  if ((knows_sizes || !is_logarithmic()) && is_ample && !plan_.has_item_noise) return {};
  oracle_->evaluator().expect("matching moments", solves_needed());
  passes_.advance(std::min({1.0, planned_, passes_left()}));
  if (is_logarithmic() || plan_.has_item_noise) cheapen_unpaid();
  passes_.advance(
      std::max(std::min({kPerturbed.warm_up_passes - 1, planned_ - 1, passes_left()}), 0.0));
  return is_logarithmic() ? std::optional(passes_.model().center) : std::nullopt;
}

// A penalty that is too high for the solver ever to pay would look like a feature that cannot vary.
// A few answers under a far lower weight show that it can, and bound it.
void PerturbedFit::cheapen_unpaid() {
  const Vector usual = passes_.model().center;
  Vector cost = usual;
  const FeatureScales seen = sorted_.scales();
  for (Index j = 0; j < cost.size(); ++j)
    cost[j] *= oracle_->is_unpaid(j) && !seen.is_known(j) ? kPerturbed.cheapening : 1;
  const Index most = std::min(kPerturbed.most_cheapened,
                              oracle_->evaluator().left() / kPerturbed.budget_per_cheapened);
  if (cost == usual || most == 0) return;
  oracle_->decide(PriorGeometry(*prior_).playable(cost, sorted_.scale()).transpose(), most);
}

PerturbedFit::Candidate PerturbedFit::run(bool may_be_optimal) {
  const Evaluator& evaluator = oracle_->evaluator();
  evaluator.expect("matching moments", solves_needed());
  passes_.advance(std::clamp(planned_ - passes_.passes(), 0.0, passes_left()));
  Perturbed pooled = passes_.model();
  diagnose(pooled);
  if ((may_be_optimal || has_effects()) && is_logarithmic()) keep_to_cuts(pooled.center);
  if (groups_->size() > 1 && pooled.whitening.rank() > 1) tell_experts_apart(pooled);
  const Candidate plain = candidate_of(std::move(pooled));
  return without_waste(plain).value_or(plain);
}

// It takes about as many solves as the moments did. The same plans serve again and again, so
// nothing says how large its errors are.
std::optional<PerturbedFit::Candidate> PerturbedFit::without_waste(const Candidate& plain) {
  const bool is_suspect = diagnostics_.noise_at_limit || diagnostics_.unreached > 0.5 ||
                          sorted_.unreached() > 1 - kWaste.few_met;
  if (!is_suspect || plan_.has_item_noise || mixed_ || has_effects() || oracle_->has_edits())
    return {};
  WasteFit waste(sorted_, plain.decided, random_);
  if (!waste.run(std::min(planned_, passes_left()))) return {};
  // The steps know nothing of the weights in use, and so beat any fit that those hold back.
  const Anchor* anchor = PriorGeometry(*prior_).anchor();
  if (anchor != nullptr &&
      anchor->is_strained_by(in_units_of_prior(waste.cost(), *prior_, sorted_.scale())))
    return {};
  diagnostics_.has_waste = true;
  diagnostics_.never_paid.clear();  // its bounds take the actions as they are
  find_redundancy_in_sample(waste.moves(), sorted_.scale(), diagnostics_);
  Perturbed model{Whitening(sorted_.scale()), {}, kLeastNoise, {}};
  model.center = model.whitening.normalized(waste.cost());
  return candidate_of(std::move(model));
}

// As they are under the `usual` cost, whatever their contexts.
Rows PerturbedFit::rivals(const Vector& usual) const {
  Rows found(sorted_.dim());
  for (Index i = 0; i < oracle_->size(); ++i) {
    const MatrixView own = rivals_of(*oracle_, i);
    found.append_all(has_effects() ? context_->map_of(i, usual).feature_rows(own) : Matrix(own));
  }
  return found;
}

// An average of noisy steps is slow to reach an optimal expert's cost, and the cuts say more. If
// costs near the average satisfy them all, the fit moves to the mean of those.
void PerturbedFit::keep_to_cuts(Vector& cost) const {
  const Index dim = cost.size();
  const Vector slope_errors = has_effects() ? context_->model.slope_errors() : Vector();
  const Index slopes = slope_errors.size();
  const Matrix known = PriorGeometry(*prior_).rows();
  Rows cuts(dim + slopes);
  Matrix rows = Matrix::Zero(known.rows(), dim + slopes);
  rows.leftCols(dim) = known;
  cuts.append_all(rows);
  // To first order, a change in a slope of the context is one more weight, which starts at zero.
  for (Index i = 0; i < oracle_->size(); ++i) {
    rows = rivals_of(*oracle_, i);
    if (has_effects()) {
      const Matrix own = context_->map_of(i, cost).feature_rows(rows);
      rows.resize(own.rows(), dim + slopes);
      rows << own, inner_products(own, context_->model.slope_directions(context_->regressors.row(i),
                                                                        cost, cost));
    }
    cuts.append_all(unit_rows(rows));
  }
  if (cuts.size() - known.rows() < dim + slopes) return;  // so few are consistent by luck
  Vector guide(dim + slopes);
  Vector errors(dim + slopes);
  Vector scale(dim + slopes);
  guide << cost, Vector::Zero(slopes);
  errors << kPerturbed.error_of_average * cost.cwiseAbs(), slope_errors;
  scale << sorted_.scale(), kPerturbed.error_of_average *
                                quantile_of(cost.cwiseProduct(sorted_.scale()).cwiseAbs(), 0.5) *
                                slope_errors.cwiseInverse();
  if (Section(cuts.view(), scale).dim() < guide.size()) return;
  const std::optional<Vector> mean =
      guided_mean(cuts.view(), guide, errors.asDiagonal(), guide.size());
  if (!mean) return;
  Eigen::ArrayXd moves = (mean->head(dim).array() / cost.array()).log();
  const double common = moves.mean();
  moves -= common;
  if (!(std::sqrt(moves.square().mean()) < kPerturbed.longest_move)) return;
  cost.array() *= moves.exp();
  if (has_effects()) context_->model.move_slopes(mean->tail(slopes) / std::exp(common));
}

// What the answers show of the features and of the expert, whatever the cost.
void PerturbedFit::diagnose(const Perturbed& model) {
  sorted_.rescale();
  // Without a prior that holds it, a direction that no answer shows is lost to the fit.
  const bool is_held = plan_.has_item_noise || PriorGeometry(*prior_).anchor() != nullptr ||
                       is_logarithmic() || options_->curves;
  (is_held ? find_redundancy_in_sample : find_redundancy)(rivals(model.center).view(),
                                                          sorted_.scale(), diagnostics_);
  diagnostics_.never_paid = never_paid_features(*oracle_, *prior_);
  diagnostics_.noise_at_limit = model.noise > kPerturbed.near_limit * kMostNoise;
  // The share of new answers is the probability that the model's own actions were never reached.
  // That takes answers to costs as noisy as the expert's, and enough of them.
  const double unreached = sorted_.unreached();
  const double by_chance = 1.5 / std::sqrt(sorted_.weights().sum());  // 2.5 deviations
  if (!is_logarithmic() && !plan_.has_item_noise &&
      passes_.passes() >= 2 * kPerturbed.warm_up_passes &&
      unreached > sorted_.novelty() + std::max(kPerturbed.many_unreached, by_chance)) {
    diagnostics_.unreached = unreached;
  }
}

// A weight that only just suffices in this log would be paid in the next problem. Returns the
// bounds.
Vector PerturbedFit::raise_never_paid(Perturbed& model, Vector& cost) const {
  const PriorGeometry prior(*prior_);
  const double margin = prior.anchor() != nullptr ? kPerturbed.margin_in_use : kPerturbed.margin;
  const Vector bounds = lower_bounds(*oracle_, diagnostics_.never_paid, cost);
  for (const Index j : diagnostics_.never_paid) {
    Vector raised = cost;
    raised[j] = margin * bounds[j];
    if (bounds[j] * (raised[j] - cost[j]) > 0 && prior.holds(raised)) {
      model.center[j] = cost[j] = raised[j];
    }
  }
  return bounds;
}

PerturbedFit::Candidate PerturbedFit::candidate_of(Perturbed model) {
  const Vector& scale = sorted_.scale();
  const PriorGeometry prior(*prior_);
  Vector cost = is_logarithmic() ? model.center : model.mean_cost(sorted_);
  if (!is_logarithmic()) {
    widen_for_noise(model, *prior_, diagnostics_);
  } else if (model.covariance && !plan_.has_item_noise) {
    *model.covariance *= 1 + sorted_.unreached();  // since the noise is kept below the expert's
  }
  const bool is_penalised = prior.anchor() != nullptr || options_->curves;
  if (!is_logarithmic() && !is_penalised && !plan_.has_item_noise &&
      diagnostics_.unidentified.rows() > 0) {
    drop_unidentified(model, cost, scale, *prior_, diagnostics_);
  }
  // The coefficients have unit length in the features' scales, without those that are never paid.
  Vector paid = cost.cwiseProduct(scale);
  paid(diagnostics_.never_paid).setZero();
  const Vector factors = paid.isZero(0) ? scale : Vector(scale / paid.norm());
  // The pieces of a curve that the expert never reaches follow from their neighbours.
  const bool is_smoothed = options_->curves && !is_logarithmic() && model.covariance;
  const Vector bounds = is_smoothed ? lower_bounds(*oracle_, diagnostics_.never_paid, cost)
                                    : raise_never_paid(model, cost);
  NoisyModel noisy = noisy_model_of(model, cost, factors, scale, diagnostics_);
  noisy.is_logarithmic = is_logarithmic();
  noisy.item_noise = model.item_noise * factors[0] / scale[0];
  // The decision that sets a bound may be one in which the noise was against it.
  noisy.floors = bounds.cwiseAbs().cwiseProduct(factors) * std::exp(-2 * model.noise);

  cost = prior.playable(cost, scale);
  if (is_penalised && !is_logarithmic()) {
    diagnostics_.is_penalised = true;
    if (is_smoothed) noisy.undetermined.clear();
    cost = noisy.cost_under(*prior_);
  } else if (prior.anchor() != nullptr) {
    cost = in_units_of_prior(cost, *prior_, scale);
  }
  Decisions made = decisions_under(cost);
  if (!mixed_) noisy.blunders = outlier_share(cost);
  return {std::move(model), std::move(noisy), factors, {std::move(cost), std::move(made)}};
}

double PerturbedFit::outlier_share(const Vector& usual) const {
  const Matrix costs = costs_in(context_, usual, *prior_);
  const Vector& scale = sorted_.scale();
  OutlierShare outliers;
  for (const Index i : sorted_.order()) {
    outliers.add(oracle_->answers(i) * scale.cwiseInverse().asDiagonal(),
                 costs.row(std::min(i, costs.rows() - 1)).transpose().cwiseProduct(scale),
                 oracle_->weights()[i]);
  }
  return outliers.share();
}

// Without logarithms, the slopes of a context can overshoot where the features' sizes are far
// apart. So its effects are kept only if their own decisions are clearly closer to the expert's.
Decisions PerturbedFit::decisions_under(const Vector& cost) {
  const Matrix costs = costs_in(context_, cost, *prior_);
  if (!has_effects() || is_logarithmic() || oracle_->queries() == 0) return oracle_->decide(costs);
  const Index half = oracle_->evaluator().left() / 2;
  Decisions made = oracle_->decide(costs, half);
  Decisions pooled = oracle_->decide(cost.transpose(), half);
  if (compared(made, pooled, sorted_.scale()).is_ahead()) return made;
  context_->model.drop_effects();
  return pooled;
}

// What looked like noise or detours under one cost for all may turn out to be the experts'
// differences.
void PerturbedFit::tell_experts_apart(Perturbed& model) {
  const auto passes = static_cast<Index>(std::min(passes_left(), kPerturbed.expert_passes));
  if (passes < kPerturbed.least_expert_passes) {
    diagnostics_.notes.emplace_back(
        "max_solves is too low to tell the experts apart, which takes about 30 solves an "
        "observation.");
    return;
  }
  oracle_->evaluator().expect("fitting each expert", check_ + passes * oracle_->queries());
  mixed_ = passes_.tell_apart(sorted_.sorted(groups_->owners()), passes);
  if (!mixed_) return;
  model = passes_.model();
  diagnostics_.noise_at_limit = model.noise > kPerturbed.near_limit * kMostNoise;
  if (diagnostics_.unreached && sorted_.unreached() < 0.7 * *diagnostics_.unreached)
    diagnostics_.unreached.reset();
}

Estimation PerturbedFit::result(const Candidate& best, const FeatureScales& scales) {
  Estimation fit{nullptr, best.decided, diagnostics_, {}};
  if (options_->curves && best.noisy.undetermined.empty()) fit.diagnostics.never_paid.clear();
  const auto& [cost, made] = best.decided;
  NoisyModel noisy = best.noisy;
  if (mixed_) {
    noisy.noise_factor = best.model.whitening.basis() * best.factors.asDiagonal();
    const Population& population = mixed_->population;
    const Matrix determined = determined_part(diagnostics_, noisy.scale);
    fit.effects =
        with_coefficients(groups_->alike(), *mixed_, noisy, *prior_, determined, noisy.noise_factor,
                          noisy.center - transposed_times(noisy.noise_factor, population.mean()));
    for (Expert& expert : fit.effects->experts) expert.cov_factor *= kPerturbed.expert_errors;
    noisy.vary_by(product(population.cov_factor(), noisy.noise_factor), determined);
  }
  if (oracle_->queries() == 0 && !has_effects()) {
    noisy.calibration =
        PerturbedModel(*prior_, scales, noisy).calibrate(*oracle_, sorted_.order(), cost);
    fit.diagnostics.rule =
        best_listed_rule(*oracle_, noisy_margins(*oracle_, made, cost.transpose()).cwiseMax(0));
  } else if (PriorGeometry(*prior_).anchor() == nullptr && !options_->curves &&
             !diagnostics_.has_waste && passes_left() >= 1) {
    fit.diagnostics.rule = best_solved_rule(*oracle_, *prior_, best.decided, random_);
  }
  fit.model = std::make_shared<PerturbedModel>(*prior_, scales, std::move(noisy));
  return fit;
}

}  // namespace cio::detail
