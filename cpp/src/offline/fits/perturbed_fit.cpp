#include "offline/fits/perturbed_fit.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "estimators/perturbed/log_normal_filter.hpp"
#include "estimators/shrinkage.hpp"
#include "geometry/linear_algebra.hpp"
#include "geometry/prior_geometry.hpp"
#include "offline/diagnostics/diagnosis.hpp"
#include "offline/diagnostics/never_paid.hpp"
#include "offline/diagnostics/trivial_rules.hpp"
#include "offline/fits/expert_fit.hpp"
#include "offline/fits/options.hpp"
#include "offline/fits/shrunk_fit.hpp"
#include "offline/models/perturbed_model.hpp"
#include "support/tolerances.hpp"

namespace cio::detail {
namespace {

// What each expert's own cost decides.
Decisions decide_apart(SortedOracle& oracle, const MixedMoments& mixed,
                       const std::vector<Index>& owners) {
  const auto& [population, sites] = mixed.mixture;
  Matrix costs(oracle.size(), oracle.dim());
  for (Index k = 0; k < costs.rows(); ++k)
    costs.row(k) = mixed.cost_at(population.member(sites[owners[k]]).mean);
  return {oracle.solve(costs), oracle.weights()};
}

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
  is_open(diagnostics.never_paid).setConstant(true);
  noisy.undetermined = features_where(is_open);
  if (model.covariance) {
    noisy.covariance = factors.asDiagonal() * *model.covariance * factors.asDiagonal();
  }
  return noisy;
}

}  // namespace

PerturbedFit::PerturbedFit(BatchOracle& oracle, const GroupIndex& groups, const Prior& prior,
                           const FitOptions& options)
    : oracle_(&oracle),
      groups_(&groups),
      prior_(&prior),
      options_(&options),
      sorted_(oracle, prior),
      random_(options.seed, 3),
      is_logarithmic_(fixes_signs(prior) && groups.size() <= 1),
      check_(std::min(oracle.queries(),
                      (oracle.evaluator().left() + oracle.evaluator().solves() + 4) / 5)),
      planned_(std::min(is_logarithmic_ ? kPerturbed.log_normal_passes : kPerturbed.moment_passes,
                        passes_left() / (groups.size() > 1 ? 2 : 1))),
      approximation_((is_logarithmic_ ? log_normal_passes : newton_msm)(sorted_, planned_,
                                                                        Random(options.seed, 1))) {}

double PerturbedFit::passes_left() const {
  return static_cast<double>(std::max<Index>(oracle_->evaluator().left() - check_, 0)) /
         static_cast<double>(std::max<Index>(oracle_->queries(), 1));
}

Index PerturbedFit::solves_needed() const {
  const double passes = std::max(planned_ - approximation_->passes(), 0.0);
  return check_ + static_cast<Index>(passes * static_cast<double>(oracle_->queries()));
}

// The later passes are given up only if the first ones often met the expert's very action.
// Otherwise an exact cost is unlikely, or too far off.
ExactFit::Reserve PerturbedFit::reserve() const {
  const bool is_near = approximation_->passes() > 0 && sorted_.unreached() < 0.5;
  return {solves_needed(), is_near ? check_ : solves_needed()};
}

std::optional<Vector> PerturbedFit::warm_up() {
  // The search takes each weight to be about one over its feature's spread.
  bool knows_sizes = !PriorGeometry(*prior_).has_factor();
  for (Index j = 0; j < oracle_->dim(); ++j) knows_sizes = knows_sizes && oracle_->varies(j);
  if ((knows_sizes || !is_logarithmic_) && passes_left() >= kPerturbed.ample_passes) return {};
  oracle_->evaluator().expect("matching moments", solves_needed());
  if (is_logarithmic_) cheapen_unpaid();
  approximation_->advance(std::min({kPerturbed.warm_up_passes, planned_, passes_left()}));
  return is_logarithmic_ ? std::optional(approximation_->model().center) : std::nullopt;
}

// A penalty that is too high for the solver ever to pay would look like a feature that cannot vary.
// A few answers under a far lower weight show that it can, and bound it.
void PerturbedFit::cheapen_unpaid() {
  const Vector usual = approximation_->model().center;
  Vector cost = usual;
  for (Index j = 0; j < cost.size(); ++j) cost[j] *= oracle_->varies(j) ? 1 : kPerturbed.cheapening;
  if (cost == usual || passes_left() < 2) return;
  oracle_->decide(PriorGeometry(*prior_).playable(cost, sorted_.scale()).transpose(),
                  std::max(kPerturbed.least_cheapened,
                           oracle_->evaluator().left() / kPerturbed.budget_per_cheapened));
}

PerturbedFit::Candidate PerturbedFit::run() {
  const Evaluator& evaluator = oracle_->evaluator();
  evaluator.expect("matching moments", solves_needed());
  approximation_->advance(std::clamp(planned_ - approximation_->passes(), 0.0, passes_left()));
  const Perturbed pooled = approximation_->model();
  diagnose(pooled);
  const bool may_imitate =
      !is_logarithmic_ && pooled.whitening.rank() > 1 && diagnostics_.noise_at_limit;
  Candidate best = candidate_of(pooled);
  if (may_imitate) best = against_imitation(std::move(best));
  if (groups_->size() > 1 && pooled.whitening.rank() > 1) tell_experts_apart(best.model);
  if (mixed_) best = candidate_of(mixed_->model);
  return best;
}

// What the answers show of the features and of the expert, whatever the cost.
void PerturbedFit::diagnose(const Perturbed& model) {
  sorted_.rescale();
  Rows found(sorted_.dim());
  for (Index i = 0; i < oracle_->size(); ++i) {
    found.append_all(oracle_->query_of(i) < 0 ? oracle_->differences(i) : oracle_->answers(i));
  }
  find_redundancy(found.view(), sorted_.scale(), diagnostics_);
  diagnostics_.never_paid = never_paid_features(*oracle_, *prior_);
  diagnostics_.noise_at_limit = model.noise > kPerturbed.near_limit * kMostNoise;
  // The share of new answers is the probability that the model's own actions were never reached.
  // That takes answers to costs as noisy as the expert's, and enough of them.
  const double unreached = sorted_.unreached();
  if (!is_logarithmic_ && approximation_->passes() >= 2 * kPerturbed.warm_up_passes &&
      unreached >
          sorted_.novelty() + kPerturbed.many_unreached + 1 / std::sqrt(sorted_.weights().sum())) {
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
  Vector cost = is_logarithmic_ ? model.center : model.mean_cost(sorted_);
  if (!is_logarithmic_) widen_for_noise(model, *prior_, diagnostics_);
  if (!is_logarithmic_ && diagnostics_.unidentified.rows() > 0) {
    drop_unidentified(model, cost, scale, *prior_, diagnostics_);
  }
  // The coefficients have unit length in the features' scales, without those that are never paid.
  Vector paid = cost.cwiseProduct(scale);
  paid(diagnostics_.never_paid).setZero();
  const Vector factors = paid.isZero(0) ? scale : Vector(scale / paid.norm());
  // The pieces of a curve that the expert never reaches follow from their neighbours.
  const bool is_smoothed = options_->curves && !is_logarithmic_ && model.covariance;
  const Vector bounds = is_smoothed ? lower_bounds(*oracle_, diagnostics_.never_paid, cost)
                                    : raise_never_paid(model, cost);
  NoisyModel noisy = noisy_model_of(model, cost, factors, scale, diagnostics_);
  // The decision that sets a bound may be one in which the noise was against it.
  noisy.floors = bounds.cwiseAbs().cwiseProduct(factors) * std::exp(-2 * model.noise);

  cost = prior.playable(cost, scale);
  const std::optional<Penalty> penalty =
      penalty_for(*prior_, *options_, scale, options_->curves.has_value());
  if (penalty && !is_logarithmic_) {
    penalise(*penalty, *prior_, diagnostics_, noisy);
    diagnostics_.is_penalised = true;
    if (is_smoothed) noisy.undetermined.clear();
    cost = cost_of(noisy, *prior_);
  } else if (prior.anchor() != nullptr) {
    cost = in_units_of_prior(cost, *prior_, scale);
  }
  Decisions made = oracle_->decide(cost.transpose());
  return {std::move(model), std::move(noisy), factors, {std::move(cost), std::move(made)}};
}

// Where the expert is sloppier than any noise on the cost, the mean of its actions is out of the
// model's reach, and moments can mislead. A fit with little noise heeds the actions that it can
// nearly reach. It is taken at the stage at which its decisions come closest to the expert's.
PerturbedFit::Candidate PerturbedFit::against_imitation(Candidate moments) {
  const double matched = matched_share(*oracle_, moments.decided.made);
  if (matched < std::max(kPerturbed.least_share, kPerturbed.least_count / oracle_->weights().sum()))
    return moments;
  const Perturbed wide = approximation_->model();
  const auto approximation =
      newton_msm_from({wide.whitening, wide.center, kPerturbed.little_noise, {}}, sorted_,
                      kPerturbed.stage_passes, random_);
  std::optional<Candidate> best;
  double best_lead = 0;
  for (int stage = 0; stage < kPerturbed.most_stages && passes_left() >= kPerturbed.stage_passes;
       ++stage) {
    oracle_->evaluator().expect(
        "imitating", static_cast<Index>(kPerturbed.stage_passes + 1) * oracle_->queries());
    approximation->advance(kPerturbed.stage_passes);
    // The two fits err in different ways, and their gap shows by how much.
    Perturbed model = wide;
    model.center = approximation->model().center;
    const Vector gap = model.center - wide.center;
    if (model.covariance) add_outer(*model.covariance, 1, gap, gap);
    Candidate imitation = candidate_of(std::move(model));
    const Decisions& made = imitation.decided.made;
    const double lead = paired_lead(made, moments.decided.made, sorted_.scale());
    if (lead < -1) break;
    if (lead <= best_lead || matched_share(*oracle_, made) <= kPerturbed.more_matched * matched)
      continue;
    best_lead = lead;
    best = std::move(imitation);
  }
  diagnostics_.imitated = best.has_value();
  return best ? *std::move(best) : std::move(moments);
}

// What looked like noise or detours under one cost for all may turn out to be the experts'
// differences.
void PerturbedFit::tell_experts_apart(const Perturbed& pooled) {
  const auto affordable = [&](Index passes_a_round) {
    const double passes = std::min(passes_left(), 1e6) - 4;
    return std::min(static_cast<Index>(passes) / passes_a_round, kPerturbed.mixing_rounds);
  };
  if (affordable(3) < kPerturbed.least_rounds) {
    diagnostics_.notes.emplace_back(
        "max_solves is too low to tell the experts apart, which takes about 40 solves an "
        "observation.");
    return;
  }
  std::vector<Index> owners;
  for (const Index i : sorted_.order()) owners.push_back(groups_->owner(i));
  const auto mix = [&](bool imitates) {
    return mix_moments(sorted_, pooled, owners, groups_->size(), imitates,
                       affordable(imitates ? 1 : 3), random_);
  };
  MixedMoments mixed = mix(false);
  const bool is_at_limit = mixed.model.noise > kPerturbed.near_limit * kMostNoise;
  bool imitates = false;
  if (is_at_limit && diagnostics_.unreached && affordable(1) >= kPerturbed.least_rounds + 2) {
    const Decisions by_moments = decide_apart(sorted_, mixed, owners);
    MixedMoments imitation = mix(true);
    imitates =
        paired_lead(decide_apart(sorted_, imitation, owners), by_moments, sorted_.scale()) > 0;
    if (imitates) mixed = std::move(imitation);
  }
  if (!mixed.differ) return;
  diagnostics_.noise_at_limit = is_at_limit;
  diagnostics_.imitated = imitates;
  if (diagnostics_.unreached && sorted_.unreached() < 0.7 * *diagnostics_.unreached)
    diagnostics_.unreached.reset();
  mixed_ = std::move(mixed);
}

Estimation PerturbedFit::result(const Candidate& best, const FeatureScales& scales) {
  Estimation fit{nullptr, best.decided, diagnostics_, {}};
  if (options_->curves && best.noisy.undetermined.empty()) fit.diagnostics.never_paid.clear();
  const auto& [cost, made] = best.decided;
  NoisyModel noisy = best.noisy;
  if (mixed_) {
    noisy.noise_factor = best.model.whitening.basis() * best.factors.asDiagonal();
    const Population& population = mixed_->mixture.population;
    const Matrix determined = determined_part(diagnostics_, noisy.scale);
    fit.effects = with_coefficients(
        groups_->alike(), mixed_->mixture, noisy, *prior_, determined, noisy.noise_factor,
        noisy.center - transposed_times(noisy.noise_factor, population.mean()));
    noisy.vary_by(product(population.cov_factor(), noisy.noise_factor), determined);
  }
  if (oracle_->queries() == 0) {
    noisy.calibration =
        PerturbedModel(*prior_, scales, noisy).calibrate(*oracle_, sorted_.order(), cost);
    fit.diagnostics.rule =
        best_listed_rule(*oracle_, noisy_margins(*oracle_, made, cost.transpose()).cwiseMax(0));
  } else if (PriorGeometry(*prior_).anchor() == nullptr && !options_->curves &&
             passes_left() >= 1) {
    fit.diagnostics.rule = best_solved_rule(*oracle_, *prior_, best.decided, random_);
  }
  fit.model = std::make_shared<PerturbedModel>(*prior_, scales, std::move(noisy));
  return fit;
}

}  // namespace cio::detail
