#include <algorithm>
#include <cmath>
#include <utility>

#include "estimators/logit/mixed_logit.hpp"
#include "estimators/options.hpp"
#include "geometry/linear_algebra.hpp"
#include "geometry/prior_geometry.hpp"
#include "offline/diagnostics/curvature.hpp"
#include "offline/diagnostics/diagnosis.hpp"
#include "offline/diagnostics/trivial_rules.hpp"
#include "offline/fits/expert_fit.hpp"
#include "offline/fits/full_fit.hpp"
#include "offline/fits/logit_fit.hpp"
#include "offline/fits/options.hpp"
#include "offline/models/logit_model.hpp"

namespace cio::detail {
namespace {

// On a long log, a fit to a sample saves most of Newton's steps. Its ridge keeps a feature that is
// rare in the sample from running off.
Logit first_logit(const std::vector<ChoiceSet>& choice_sets, const Prior& prior,
                  const Vector& scale) {
  Logit zero{Vector::Zero(scale.size())};
  const std::size_t stride = choice_sets.size() / static_cast<std::size_t>(60 * scale.size());
  if (stride < 8) return zero;
  std::vector<ChoiceSet> sample;
  for (std::size_t i = 0; i < choice_sets.size(); i += std::min<std::size_t>(stride, 19)) {
    sample.push_back(choice_sets[i]);
  }
  return LogitSolver(prior, scale, Penalty(Vector::Constant(scale.size(), 0.1)))
      .maximize(sample, zero, 0.1)
      .logit;
}

// A few blunders pull a plain logit far off, so they get a share of their own if the log clearly
// has some. With a large share, the coefficients are free to fit a lucky part of a weak log, which
// gains in proportion to their number.
void allow_for_blunders(LogitSolver& solver, const std::vector<ChoiceSet>& choice_sets,
                        const Vector& scale, LogitFit& fit) {
  const double share = likeliest_blunders(fit.logit, choice_sets);
  if (share == 0) return;
  Monitor::report({"looking for outliers"});
  const auto merit = [&](const LogitFit& one) {
    return one.log_likelihood - solver.penalty().value(one.logit.coefficients.cwiseProduct(scale));
  };
  const LogitFit rough = solver.maximize(choice_sets, {fit.logit.coefficients, share}, 0.2);
  const double luck =
      kLogit.luck_of_blunders * static_cast<double>(scale.size()) * rough.logit.blunders;
  if (merit(rough) < merit(fit) + kClearGain + luck) return;
  fit = solver.penalty().learns()
            ? solver.learn_penalty(choice_sets, rough.logit)
            : solver.maximize(choice_sets, rough.logit, kLogit.enough_with_blunders);
}

// Kish's (1965) design effect: by what factor the variance of the scores' sum is larger than if
// each group's decisions were independent.
double design_effect(const BatchOracle& oracle, const std::vector<ChoiceSet>& choice_sets,
                     const Logit& logit, const std::vector<std::string>& groups) {
  Matrix scores = scores_of(logit, choice_sets, oracle.scale());
  const double apart = scores.squaredNorm();
  add_outer(scores, -1 / oracle.weights().sum(), oracle.weights(), scores.colwise().sum());
  const double together = sums_by(oracle.clusters(groups), scores).squaredNorm();
  return apart > 0 ? std::max(together / apart, 1.0) : 1;
}

Matrix covariance_by(const std::vector<Index>& clusters, const BatchOracle& oracle,
                     const LogitFit& fit) {
  const Matrix scores = scores_of(fit.logit, oracle.choice_sets(), oracle.scale());
  return clustered_covariance(squared(fit.info_factor), sums_by(clusters, scores));
}

std::vector<ChoiceSet> reweighted(std::vector<ChoiceSet> choice_sets, double factor) {
  for (ChoiceSet& choice_set : choice_sets) choice_set.weight *= factor;
  return choice_sets;
}

struct Maximum {
  LogitFit fit;
  Vector plain;       // the scaled coefficients without blunders
  double design = 1;  // the fit counts each decision as one over this
};

// A close fit would absorb what is peculiar to each person, so a rough one shows the design effect.
Maximum maximum_of(const BatchOracle& oracle, const std::vector<ChoiceSet>& choice_sets,
                   const Penalty& penalty, const LogitOptions& options) {
  const Vector scale = oracle.scale();
  const PriorGeometry prior(options.prior);
  LogitSolver solver(options.prior, scale, penalty);
  Monitor::report({"fitting a logit"});
  Maximum found;
  Logit start = penalty.learns() ? Logit{Vector::Zero(scale.size())}
                                 : first_logit(choice_sets, options.prior, scale);
  if (penalty.learns() && !options.fit->groups.empty()) {
    start = solver.maximize(reweighted(choice_sets, kShrinking.rough_share), start, 10).logit;
    found.design = design_effect(oracle, choice_sets, start, options.fit->groups);
  }
  const std::vector<ChoiceSet> counted = reweighted(choice_sets, 1 / found.design);
  found.fit =
      penalty.learns() ? solver.learn_penalty(counted, start) : solver.maximize(counted, start);
  found.plain = found.fit.logit.coefficients;
  prior.project(found.plain);
  found.plain.array() *= scale.array();
  if (!options.is_plain) allow_for_blunders(solver, counted, scale, found.fit);
  prior.project(found.fit.logit.coefficients);
  found.fit.log_likelihood *= found.design;
  return found;
}

// The noise on each scaled coefficient that makes a usual difference as uncertain as the logit
// does.
double matching_deviation(const std::vector<ChoiceSet>& choice_sets, const FeatureScales& scales) {
  double rivals = 0;
  for (const ChoiceSet& choice_set : choice_sets) {
    rivals += choice_set.weight * static_cast<double>(choice_set.count);
  }
  return scales.count() > 0 ? kPi * std::sqrt(rivals / scales.count() / 3) : 1;
}

// The method "logit" keeps the plain logit for the population, and only clusters its errors.
// Otherwise `noisy` becomes the experts' mean, with their variation about it. The mixture starts
// from the scaled coefficients of the `plain` logit, since those with blunders may be huge.
RandomEffects tell_experts_apart(const BatchOracle& oracle, const GroupIndex& groups,
                                 const LogitFit& pooled, const Vector& plain,
                                 const Penalty& penalty, const LogitOptions& options,
                                 NoisyModel& noisy, Diagnostics& diagnostics) {
  MixedLogit::Groups by_expert(groups.size());
  for (Index i = 0; i < oracle.size(); ++i) {
    by_expert[groups.owners()[i]].push_back(oracle.choice_set(i));
  }
  const Index dim = oracle.dim();
  const Matrix lines = lines_of(basis_of(*options.fit), noisy.scale);
  const Eigen::ArrayXd slopes = times(lines, plain).cwiseQuotient(lines.rowwise().squaredNorm());
  Vector spread = (0.5 + slopes.abs() / 4).min(2.0);
  for (const Index j : diagnostics.separated) spread[j] = 1e-4;
  MixedLogit mixed(by_expert, {plain, lines, spread, GaussianSite(dim)}, noisy.scale, penalty);
  if (pooled.logit.blunders > 0) mixed.allow_for_blunders(pooled.logit.blunders / 2);
  diagnostics.converged = diagnostics.converged && mixed.converged();
  const Matrix determined = determined_part(diagnostics, noisy.scale);
  RandomEffects effects =
      with_coefficients(groups.alike(), mixed.mixture(), noisy, options.prior, determined,
                        Matrix::Identity(dim, dim), Vector::Zero(dim));
  effects.blunders = mixed.blunders();
  effects.calibration = mixed.calibration();
  if (options.is_plain) {
    noisy.covariance = covariance_by(groups.owners(), oracle, pooled);
    return effects;
  }
  const auto& [population, sites] = mixed.mixture();
  const Vector free = population.mean().cwiseQuotient(noisy.scale);
  const Vector held = PriorGeometry(options.prior).clipped(free, noisy.scale);
  noisy.center = noisy.coefficients = held.cwiseProduct(noisy.scale);
  noisy.covariance = population.error(sites);
  noisy.vary_by(population.cov_factor(), determined);
  noisy.blunders = mixed.blunders();
  noisy.log_likelihood = held == free ? std::optional(mixed.log_likelihood()) : std::nullopt;
  return effects;
}

NoisyModel model_of(const BatchOracle& oracle, const std::vector<ChoiceSet>& choice_sets,
                    const LogitFit& fit) {
  NoisyModel noisy;
  noisy.scale = oracle.scale();
  noisy.center = noisy.coefficients = fit.logit.coefficients.cwiseProduct(noisy.scale);
  noisy.covariance = fit.covariance();
  noisy.noise_factor.resize(0, oracle.dim());
  noisy.deviation = matching_deviation(choice_sets, oracle.scales());
  noisy.blunders = fit.logit.blunders;
  noisy.log_likelihood = fit.log_likelihood;
  return noisy;
}

}  // namespace

Vector fit_context(const BatchOracle& oracle, const NoisyModel& pooled, const FitOptions& options,
                   ContextFit& context) {
  Logit logit{pooled.own_coefficients(), pooled.blunders};
  const std::vector<ChoiceSet> choice_sets = oracle.choice_sets();
  const double design =
      options.groups.empty() ? 1 : design_effect(oracle, choice_sets, logit, options.groups);
  context.fit_lists(reweighted(choice_sets, 1 / design), logit, oracle.scale());
  return logit.coefficients;
}

bool learns_penalty(const BatchOracle& oracle, const FitOptions& options) {
  const bool is_short =
      oracle.dim() >= kShrinking.least_features &&
      oracle.weights().sum() < kShrinking.long_log * static_cast<double>(oracle.dim());
  return options.method == Method::automatic && (options.curves || is_short);
}

Estimation fit_logit(BatchOracle& oracle, const GroupIndex& groups, const LogitOptions& options) {
  const Index dim = oracle.dim();
  const Vector scale = oracle.scale();
  const PriorGeometry prior(options.prior);
  const std::vector<ChoiceSet> choice_sets = oracle.choice_sets();
  // Huge values make up most of a scale, and must not let the ridge hold that weight at zero.
  Vector ridge =
      kFlatRidge * oracle.scales().typical().cwiseQuotient(scale).cwiseMin(1.0).cwiseAbs2();
  for (const Index j : options.separable) ridge[j] = kSeparationRidge;
  const std::optional<Penalty> penalty = penalty_for(options.prior, basis_of(*options.fit), scale,
                                                     learns_penalty(oracle, *options.fit));
  const auto [fit, plain, design] =
      maximum_of(oracle, choice_sets, penalty.value_or(Penalty(ridge)), options);

  Diagnostics diagnostics;
  diagnostics.is_penalised = penalty.has_value();
  diagnostics.converged = fit.converged;
  diagnostics.chance_log_likelihood = log_likelihood_of_chance(choice_sets);
  // The pieces of curves and interactions overlap by design, and the penalty tells them apart.
  if (penalty && options.fit->curves) {
    diagnostics.unidentified.resize(0, dim);
  } else {
    find_redundancy(oracle.gather(Matrix(0, dim)), scale, diagnostics);
  }
  const std::vector<Index> unidentified = features_in(diagnostics.unidentified);
  if (!penalty) diagnostics.separated = without(options.separable, unidentified);
  if (!options.fit->curves && groups.size() <= 1)
    diagnostics.curved = curved_features(oracle, fit.logit);
  NoisyModel noisy = model_of(oracle, choice_sets, fit);
  Eigen::Array<bool, Eigen::Dynamic, 1> is_open(dim);
  is_open.setConstant(oracle.weights().sum() <= 1);
  is_open(unidentified).setConstant(true);
  is_open(diagnostics.separated).setConstant(true);
  if (!penalty || prior.anchor() == nullptr) noisy.undetermined = features_where(is_open);
  const Matrix covariance = noisy.covariance;

  // A penalty that is learned has allowed for the groups already.
  if (!options.fit->groups.empty() && groups.size() <= 1 && !(penalty && penalty->learns()))
    noisy.covariance =
        at_least(covariance, covariance_by(oracle.clusters(options.fit->groups), oracle, fit));
  std::optional<RandomEffects> effects;
  if (groups.size() > 1)
    effects = tell_experts_apart(oracle, groups, fit, plain, penalty.value_or(Penalty(ridge)),
                                 options, noisy, diagnostics);
  const bool varies = noisy.variation.rows() > 0;
  const Vector cost = noisy.cost_under(options.prior);
  noisy.calibration = varies ? LogitModel(options.prior, oracle.scales(), noisy)
                                   .calibrate(oracle, oracle.order_by_content(), cost)
                             : leave_one_out(fit, covariance, choice_sets, scale);
  Decisions made = oracle.decide(cost.transpose());
  if (!options.fit->curves)
    diagnostics.rule =
        best_listed_rule(oracle, noisy_margins(oracle, made, cost.transpose()).cwiseMax(0));
  return {std::make_shared<LogitModel>(options.prior, oracle.scales(), std::move(noisy)),
          {cost, std::move(made)},
          std::move(diagnostics),
          std::move(effects)};
}

}  // namespace cio::detail
