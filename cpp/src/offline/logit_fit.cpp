#include <algorithm>
#include <cmath>
#include <utility>

#include "geometry/prior_geometry.hpp"
#include "offline/diagnosis.hpp"
#include "offline/noisy_fit.hpp"
#include "offline/trivial_rules.hpp"

namespace cio::detail {
namespace {

// A few blunders pull a plain logit far off, so they get a share of their own if the log clearly
// has some.
void allow_for_blunders(const LogitSolver& solver, const std::vector<Situation>& situations,
                        LogitFit& fit) {
  // A log without blunders gains this much by chance in one case of 400.
  constexpr double kClearGain = 4;
  double slope = 0;  // of the log likelihood in the share of blunders, at zero
  for (const Situation& situation : situations) {
    slope +=
        situation.weight * (std::exp(-log_chance(fit.logit, situation)) / situation.size() - 1);
  }
  if (slope <= 0) return;
  Monitor::report({"looking for blunders"});
  const LogitFit rough = solver.maximize(situations, {fit.logit.coefficients, 0.02}, 0.05);
  if (rough.log_likelihood < fit.log_likelihood + kClearGain) return;
  fit = solver.maximize(situations, rough.logit);
}

// The noise on each scaled coefficient that makes a usual difference as uncertain as the logit
// does.
double matching_deviation(const std::vector<Situation>& situations, const Units& units) {
  double rivals = 0;
  for (const Situation& situation : situations) {
    rivals += situation.weight * static_cast<double>(situation.count);
  }
  return units.count() > 0 ? kPi * std::sqrt(rivals / units.count() / 3) : 1;
}

}  // namespace

Vector fit_logit(const Evidence& evidence, const std::vector<Index>& separable, std::uint64_t seed,
                 Findings& findings) {
  const Index dim = evidence.dim();
  const Vector scale = evidence.scale();
  find_redundancy(evidence.gather(Matrix(0, dim)), scale, findings);
  const std::vector<Index> unidentified = features_in(findings.unidentified);
  findings.review.separated = without(separable, unidentified);
  std::vector<Situation> situations;
  situations.reserve(evidence.size());
  for (Index i = 0; i < evidence.size(); ++i) situations.push_back(evidence.situation(i));

  Vector ridge = Vector::Constant(dim, kFlatRidge);
  for (const Index j : separable) ridge[j] = kSeparationRidge;
  const LogitSolver solver(findings.prior, scale, ridge);
  Monitor::report({"fitting a logit"});
  LogitFit fit = solver.maximize(situations, {Vector::Zero(dim)});
  if (findings.method == Method::automatic) allow_for_blunders(solver, situations, fit);
  PriorGeometry(findings.prior).project(fit.logit.coefficients);

  findings.model = ModelKind::logit;
  findings.review.converged = fit.converged;
  findings.review.chance_log_likelihood = log_likelihood_of_chance(situations);
  NoisyModel& noisy = findings.noisy.emplace();
  noisy.scale = scale;
  noisy.center = noisy.coefficients = fit.logit.coefficients.cwiseProduct(scale);
  noisy.covariance = fit.covariance();
  Eigen::Array<bool, Eigen::Dynamic, 1> is_open(dim);
  is_open.setConstant(findings.weight <= 1);
  for (const Index j : unidentified) is_open[j] = true;
  for (const Index j : separable) is_open[j] = true;
  noisy.undetermined = features_where(is_open);
  noisy.root.resize(0, dim);
  noisy.deviation = matching_deviation(situations, evidence.units());
  noisy.blunders = fit.logit.blunders;
  noisy.log_likelihood = fit.log_likelihood;
  noisy.calibration = cross_validate(solver, situations, fit.logit, scale, seed);

  const Vector cost = PriorGeometry(findings.prior).playable(fit.logit.coefficients, scale);
  const Vector explained = find_misfits(evidence, {}, cost, findings);
  findings.review.rule = best_listed_rule(evidence, explained);
  return cost;
}

}  // namespace cio::detail
