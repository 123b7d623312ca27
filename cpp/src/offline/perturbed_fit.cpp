#include <algorithm>
#include <utility>

#include "geometry/linear_algebra.hpp"
#include "geometry/prior_geometry.hpp"
#include "inference/imitation.hpp"
#include "inference/mixed_moments.hpp"
#include "inference/perturbed.hpp"
#include "inference/statistics.hpp"
#include "offline/chances.hpp"
#include "offline/diagnosis.hpp"
#include "offline/noisy_fit.hpp"
#include "offline/trivial_rules.hpp"
#include "support/tolerances.hpp"

namespace cio::detail {
namespace {

constexpr Index kMostSolves = 120;  // of each problem, the search for an exact cost included

// The random numbers go to the observations in the order of their content.
Matrix in_log_order(const Matrix& rows, const std::vector<Index>& order) {
  Matrix result(rows.rows(), rows.cols());
  for (Index k = 0; k < rows.rows(); ++k) result.row(order[k]) = rows.row(k);
  return result;
}

struct Candidate {
  Candidate(Perturbed fitted, Trials& trials)
      : model(std::move(fitted)),
        cost(model.mean_cost(trials)),
        answers(trials.solve_all_under(cost)) {}

  Perturbed model;
  Vector cost;
  Matrix answers;
};

// Where the model does not hold, the two fits err in different ways, and their gap shows by how
// much.
Perturbed midway(Perturbed model, const Perturbed& other) {
  const Vector half_gap = (other.center - model.center) / 2;
  const Vector center = model.frame.normalized(model.center + half_gap);
  if (center.isZero(0) || !model.covariance || !other.covariance) return model;
  model.center = center;
  add_outer(*model.covariance, 1, half_gap, half_gap);
  return model;
}

// Imitation decides, and never the expert's suboptimality, which ties would drive to zero.
Candidate best_candidate(Trials& trials, Index rounds, Random& random, Review& review) {
  Candidate moments(match_moments(trials, rounds, random), trials);
  constexpr double kClearLead = 2;  // in standard errors
  // The share of new answers is the chance that the model's own actions were never reached.
  const double expected = trials.novelty();
  review.noise_at_limit = moments.model.noise > 0.95 * kMostNoise;
  if (moments.model.frame.rank() < 2) return moments;
  Candidate imitation(imitate(trials, moments.model, random), trials);
  const double unreached = trials.unreached();
  if (unreached > 1.5 * std::max(expected, trials.novelty()) + 0.15) review.unreached = unreached;
  const Matrix root = moments.model.frame.root();
  const Vector gains = misses(moments.answers, root) - misses(imitation.answers, root);
  const double lead = paired_z(gains, trials.weights());
  review.imitated = lead > kClearLead;
  if (review.imitated) return imitation;
  if (!review.unreached || lead < -kClearLead) return moments;
  return {midway(moments.model, imitation.model), trials};
}

// Empty unless the experts clearly differ. What looked like noise or detours under one cost for all
// may then turn out to be their differences.
std::optional<MixedMoments> tell_experts_apart(Trials& trials, const Perturbed& pooled,
                                               const Roster& roster,
                                               const std::vector<Index>& order, Random& random,
                                               Review& review) {
  std::vector<Index> owners;
  owners.reserve(order.size());
  for (const Index i : order) owners.push_back(roster.owner(i));
  MixedMoments mixed = mix_moments(trials, pooled, owners, roster.size(), false, random);
  const bool is_at_limit = mixed.model.noise > 0.95 * kMostNoise;
  const bool imitates = is_at_limit && review.unreached;
  if (imitates) mixed = mix_moments(trials, pooled, owners, roster.size(), true, random);
  if (!mixed.differ) return {};
  review.noise_at_limit = is_at_limit;
  review.imitated = imitates;
  if (review.unreached && trials.unreached() < 0.7 * *review.unreached) review.unreached.reset();
  return mixed;
}

// With more noise than the model can have, the log depends less on the cost than the model thinks.
// Inside a prior, though, detours alone can put an expert behind the answers to random costs.
void widen_for_noise(Perturbed& model, const Findings& findings) {
  const bool detours = findings.review.unreached && PriorGeometry(findings.prior).rows().rows() > 0;
  if (!model.covariance || !findings.review.noise_at_limit || detours) return;
  if (model.signal > 0.01) {
    *model.covariance /= model.signal * model.signal;
  } else {
    model.covariance.reset();
  }
}

// A weight that the log says nothing about is zero, as far as the prior allows.
void drop_unidentified(Candidate& best, const Vector& scale, const Findings& findings) {
  const Matrix idle = split_space(unit_rows(findings.unidentified * scale.asDiagonal())).span;
  const Vector along = transposed_times(idle, times(idle, best.cost.cwiseProduct(scale)));
  const Vector move = along.cwiseQuotient(scale);
  Vector cut(scale.size());
  if (along.norm() > 0.999999 * best.cost.cwiseProduct(scale).norm() ||
      PriorGeometry(findings.prior).separate(best.cost - move, tolerance::kInPrior, cut)) {
    return;
  }
  best.cost -= move;
  best.model.center -= move;
}

// They give the cost unit length in the features' scales.
Vector factors_of(const Candidate& best, const Vector& scale) {
  return best.cost.isZero(0) ? scale : scale / best.cost.cwiseProduct(scale).norm();
}

NoisyModel noisy_model_of(const Candidate& best, const Vector& scale, const Findings& findings) {
  const Index dim = scale.size();
  const Perturbed& model = best.model;
  NoisyModel noisy;
  noisy.scale = scale;
  const Vector factors = factors_of(best, scale);
  noisy.coefficients = best.cost.cwiseProduct(factors);
  noisy.center = model.center.cwiseProduct(factors);
  noisy.root = model.across() * factors.asDiagonal();
  noisy.deviation = model.deviation();
  noisy.covariance = Matrix::Zero(dim, dim);
  noisy.undetermined = features_where(Eigen::Array<bool, Eigen::Dynamic, 1>::Constant(dim, true));
  if (model.covariance) {
    noisy.covariance = factors.asDiagonal() * *model.covariance * factors.asDiagonal();
    noisy.undetermined = features_in(findings.unidentified);
  }
  return noisy;
}

}  // namespace

Vector fit_perturbed(Evidence& evidence, const Roster& roster, std::uint64_t seed,
                     Findings& findings) {
  const std::vector<Index> order = evidence.order_by_content();
  const auto solve = [&](const Matrix& costs) {
    return select_rows(evidence.solve(in_log_order(costs, order)), order);
  };
  Trials trials(solve, select_rows(Matrix(evidence.weights()), order).col(0), findings.prior,
                evidence.first_scale());
  const Index left = kMostSolves - evidence.passes() - kImitationSolves - kMostSolvedRules - 5;
  Random random(seed, 1);
  Candidate best =
      best_candidate(trials, std::clamp<Index>(left / 3, 12, 24), random, findings.review);
  std::optional<MixedMoments> mixed;
  if (roster.size() > 1 && best.model.frame.rank() > 1) {
    mixed = tell_experts_apart(trials, best.model, roster, order, random, findings.review);
  }
  if (mixed) best = Candidate(mixed->model, trials);

  Rows found(evidence.dim());
  for (Index k = 0; k < trials.size(); ++k) found.append_all(trials.answers(k));
  for (Index i = 0; i < evidence.size(); ++i) found.append_all(evidence.differences(i));
  find_redundancy(found.view(), trials.scale(), findings);
  widen_for_noise(best.model, findings);
  if (findings.unidentified.rows() > 0) drop_unidentified(best, trials.scale(), findings);
  if (!findings.knowledge) findings.units = trials.units();
  findings.model = ModelKind::perturbed;
  NoisyModel& noisy = findings.noisy.emplace(noisy_model_of(best, trials.scale(), findings));
  if (mixed) {
    const Vector factors = factors_of(best, trials.scale());
    noisy.root = best.model.frame.root() * factors.asDiagonal();
    const Mixture& mixture = mixed->mixture;
    roster.give_coefficients(
        mixture, noisy.root,
        noisy.center - transposed_times(noisy.root, mixture.population.mean()));
    noisy.vary_by(product(mixture.population.root(), noisy.root), roster.determined_part());
  }
  const Vector cost = PriorGeometry(findings.prior).playable(best.cost, trials.scale());
  const Vector explained =
      find_misfits(evidence, in_log_order(best.answers, order), cost, findings);
  if (evidence.queries() == 0) {
    noisy.calibration = calibrate_on(evidence, order, findings, cost);
    findings.review.rule = best_listed_rule(evidence, explained);
  } else {
    findings.review.rule = best_solved_rule(trials, cost, best.answers, random);
  }
  return cost;
}

}  // namespace cio::detail
