#include <algorithm>
#include <cmath>
#include <utility>

#include "estimators/logit/mixed_logit.hpp"
#include "geometry/linear_algebra.hpp"
#include "geometry/prior_geometry.hpp"
#include "offline/diagnostics/diagnosis.hpp"
#include "offline/diagnostics/trivial_rules.hpp"
#include "offline/fits/expert_fit.hpp"
#include "offline/fits/logit_fit.hpp"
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
  return LogitSolver(prior, scale, Vector::Constant(scale.size(), 0.1))
      .maximize(sample, zero, 0.1)
      .logit;
}

// A start for the share of blunders: twice the likeliest one under these coefficients, which have
// absorbed some of them. It is zero if any share is less likely than none.
double likeliest_blunders(const Logit& logit, const std::vector<ChoiceSet>& choice_sets) {
  Eigen::ArrayXd excess(
      static_cast<Index>(choice_sets.size()));  // of a blunder's probability, relative
  Eigen::ArrayXd weights(excess.size());
  for (Index i = 0; i < excess.size(); ++i) {
    const double surprise = std::min(-log_probability(logit, choice_sets[i]), 100.0);
    excess[i] = std::exp(surprise) / choice_sets[i].size() - 1;
    weights[i] = choice_sets[i].weight;
  }
  const auto rises_at = [&](double share) {
    return (weights * excess / (1 + share * excess)).sum() > 0;
  };
  if (!rises_at(0)) return 0;
  double share = 0.02;
  while (share * weights.sum() > 20 && !rises_at(share / 2)) share /= 2;
  return share;
}

// A few blunders pull a plain logit far off, so they get a share of their own if the log clearly
// has some.
void allow_for_blunders(const LogitSolver& solver, const std::vector<ChoiceSet>& choice_sets,
                        LogitFit& fit) {
  const double share = likeliest_blunders(fit.logit, choice_sets);
  if (share == 0) return;
  Monitor::report({"looking for blunders"});
  const LogitFit rough = solver.maximize(choice_sets, {fit.logit.coefficients, share}, 0.2);
  if (rough.log_likelihood < fit.log_likelihood + kClearGain) return;
  fit = solver.maximize(choice_sets, rough.logit);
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
                                 const LogitFit& pooled, const Vector& plain, const Vector& ridge,
                                 const LogitOptions& options, NoisyModel& noisy,
                                 Diagnostics& diagnostics) {
  MixedLogit::Groups by_expert(groups.size());
  for (Index i = 0; i < oracle.size(); ++i) {
    by_expert[groups.owner(i)].push_back(oracle.choice_set(i));
  }
  const Index dim = oracle.dim();
  Vector spread = (0.5 + plain.array().abs() / 4).min(2.0);
  for (const Index j : diagnostics.separated) spread[j] = 1e-4;
  MixedLogit mixed(by_expert, {plain, spread, ridge}, noisy.scale);
  if (pooled.logit.blunders > 0) mixed.allow_for_blunders(pooled.logit.blunders / 2);
  diagnostics.converged = diagnostics.converged && mixed.converged();
  const Matrix determined = determined_part(diagnostics, noisy.scale);
  RandomEffects effects =
      with_coefficients(groups.alike(), mixed.mixture(), noisy, options.prior, determined,
                        Matrix::Identity(dim, dim), Vector::Zero(dim));
  effects.blunders = mixed.blunders();
  effects.calibration = mixed.calibration();
  if (options.is_plain) {
    noisy.covariance =
        clustered_covariance(by_expert, pooled.logit, squared(pooled.info_factor), noisy.scale);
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

}  // namespace

Estimation fit_logit(BatchOracle& oracle, const GroupIndex& groups, const LogitOptions& options) {
  const std::vector<Index>& separable = options.separable;
  Diagnostics diagnostics;
  const Index dim = oracle.dim();
  const Vector scale = oracle.scale();
  find_redundancy(oracle.gather(Matrix(0, dim)), scale, diagnostics);
  const std::vector<Index> unidentified = features_in(diagnostics.unidentified);
  diagnostics.separated = without(separable, unidentified);
  std::vector<ChoiceSet> choice_sets;
  choice_sets.reserve(oracle.size());
  for (Index i = 0; i < oracle.size(); ++i) choice_sets.push_back(oracle.choice_set(i));

  Vector ridge = Vector::Constant(dim, kFlatRidge);
  for (const Index j : separable) ridge[j] = kSeparationRidge;
  const LogitSolver solver(options.prior, scale, ridge);
  Monitor::report({"fitting a logit"});
  LogitFit fit = solver.maximize(choice_sets, first_logit(choice_sets, options.prior, scale));
  Vector plain = fit.logit.coefficients;
  PriorGeometry(options.prior).project(plain);
  plain.array() *= scale.array();
  if (!options.is_plain) allow_for_blunders(solver, choice_sets, fit);
  PriorGeometry(options.prior).project(fit.logit.coefficients);

  diagnostics.converged = fit.converged;
  diagnostics.chance_log_likelihood = log_likelihood_of_chance(choice_sets);
  NoisyModel noisy;
  noisy.scale = scale;
  noisy.center = noisy.coefficients = fit.logit.coefficients.cwiseProduct(scale);
  noisy.covariance = fit.covariance();
  Eigen::Array<bool, Eigen::Dynamic, 1> is_open(dim);
  is_open.setConstant(oracle.weights().sum() <= 1);
  for (const Index j : unidentified) is_open[j] = true;
  for (const Index j : separable) is_open[j] = true;
  noisy.undetermined = features_where(is_open);
  noisy.noise_factor.resize(0, dim);
  noisy.deviation = matching_deviation(choice_sets, oracle.scales());
  noisy.blunders = fit.logit.blunders;
  noisy.log_likelihood = fit.log_likelihood;
  std::optional<RandomEffects> effects;
  if (groups.size() > 1)
    effects = tell_experts_apart(oracle, groups, fit, plain, ridge, options, noisy, diagnostics);
  const bool varies = noisy.variation.rows() > 0;
  const Vector cost =
      PriorGeometry(options.prior)
          .playable(varies ? noisy.own_coefficients() : fit.logit.coefficients, scale);
  noisy.calibration = varies ? LogitModel(options.prior, oracle.scales(), noisy)
                                   .calibrate(oracle, oracle.order_by_content(), cost)
                             : cross_validate(solver, choice_sets, fit.logit, scale, options.seed);
  Decisions made = oracle.decide(cost.transpose());
  diagnostics.rule =
      best_listed_rule(oracle, noisy_margins(oracle, made, cost.transpose()).cwiseMax(0));
  return {std::make_shared<LogitModel>(options.prior, oracle.scales(), std::move(noisy)),
          {cost, std::move(made)},
          std::move(diagnostics),
          std::move(effects)};
}

}  // namespace cio::detail
