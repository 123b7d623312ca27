// The conditional logit (McFadden, 1974), with a share pi of picks at random, by Newton's method.
//
// With the rivals' differences g_j, the logit gives the chosen alternative the probability
// p = 1 / (copies + sum exp(-g_j'b)), and rival j the probability p_j. The gradient of log p is
// m = sum p_j g_j. The likelihood is L = (1 - pi) p + pi / k, of which the share r = (1 - pi) p / L
// is an inlier's. In b and the log odds a of pi, the gradient and the information of log L are
//
//     b:  r m            bb:  r sum p_j g_j g_j' - r (2 - r) m m'       ab:  r (1 - r) m
//     a:  1 - r - pi     aa:  pi (1 - pi) - r (1 - r)
//
// Without blunders r is one and the likelihood is concave. With them it need not be, and the
// information is damped until it is positive. A prior makes the step the projection of Newton's
// point on the prior, in the information's norm.

#include "estimators/logit/logit.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "cio/monitor.hpp"
#include "estimators/options.hpp"
#include "geometry/gram.hpp"
#include "geometry/linear_algebra.hpp"
#include "geometry/prior_geometry.hpp"

namespace cio::detail {
namespace {

struct Probabilities {
  double log_total;  // of the chosen alternative, as a blunder or not
  double inlier;     // r
};

// Leaves the p_j at the start of `rivals`.
Probabilities probabilities_in(const Logit& logit, const ChoiceSet& choice_set, Vector& rivals) {
  if (rivals.size() < choice_set.count) rivals.resize(choice_set.count);
  auto shares = rivals.head(choice_set.count);
  multiply(choice_set.rivals(logit.coefficients.size()), logit.coefficients, rivals);
  const double lowest = choice_set.count > 0 ? std::min(shares.minCoeff(), 0.0) : 0;
  for (double& share : shares) share = std::exp(lowest - share);
  const double own = lowest < 0 ? std::exp(lowest) : 1;
  const double total = static_cast<double>(choice_set.copies) * own + shares.sum();
  shares /= total;
  if (logit.blunders == 0) return {lowest - std::log(total), 1};
  const double inlier = (1 - logit.blunders) * own / total;
  const double chance = inlier + logit.blunders / choice_set.size();
  return {std::log(chance), inlier / chance};
}

// The nearest `coefficients` that the prior holds, in the norm of an information R'R on them times
// their `scale`. The `info_factor` R is an upper triangle.
Vector held_in(const Prior& prior, Vector coefficients, const Matrix& info_factor,
               const Vector& scale) {
  const PriorGeometry geometry(prior);
  if (Vector cut(scale.size()); geometry.separate(coefficients, 0, cut)) {
    const Matrix metric = inverse_root(info_factor) * scale.cwiseInverse().asDiagonal();
    coefficients =
        geometry.project_in(metric, times(info_factor, coefficients.cwiseProduct(scale)));
    geometry.project(coefficients);
  }
  return coefficients;
}

}  // namespace

double length_precision(const Vector& scaled) {
  return static_cast<double>(scaled.size()) / 2 / (kLogit.usual_square + scaled.squaredNorm());
}

double log_probability(const Logit& logit, const ChoiceSet& choice_set) {
  Vector rivals;
  return probabilities_in(logit, choice_set, rivals).log_total;
}

double log_likelihood_of_chance(const std::vector<ChoiceSet>& choice_sets) {
  double sum = 0;
  for (const ChoiceSet& choice_set : choice_sets)
    sum -= choice_set.weight * std::log(choice_set.size());
  return sum;
}

// To second order, in the scaled coefficients and in the log odds of a blunder.
struct LogitSolver::Expansion {
  double log_likelihood = 0;
  double objective = 0;
  Vector gradient, mixed;
  Matrix information;
  double odds_gradient = 0;
  double odds_information = 0;
};

struct LogitSolver::Step {
  Vector coefficients;
  double odds = 0;
  double gain = 0;  // to first order
  Matrix info_factor;

  [[nodiscard]] Logit from(const Logit& logit, double length) const {
    const double more = logit.blunders * std::exp(length * odds);
    return {logit.coefficients + length * coefficients, more / (1 - logit.blunders + more)};
  }
};

LogitSolver::LogitSolver(const Prior& prior, Vector scale, Vector ridge)
    : prior_(&prior), scale_(std::move(scale)), ridge_(std::move(ridge)) {}

LogitSolver::Expansion LogitSolver::expand(const std::vector<ChoiceSet>& choice_sets,
                                           const Logit& logit) const {
  const Index dim = scale_.size();
  const double pi = logit.blunders;
  Expansion sum;
  sum.gradient = sum.mixed = Vector::Zero(dim);
  Gram gram(scale_);
  Vector probabilities;
  Vector mean(dim);
  Index done = 0;
  for (const ChoiceSet& choice_set : choice_sets) {
    if (done++ % 1024 == 0) Monitor::poll();
    const auto [log_total, r] = probabilities_in(logit, choice_set, probabilities);
    const auto rivals = choice_set.rivals(dim);
    const double weight = choice_set.weight;
    mean.setZero();
    for (Index j = 0; j < choice_set.count; ++j) {
      mean += probabilities[j] * rivals.row(j).transpose();
      gram.add(rivals.row(j).transpose(), weight * r * probabilities[j]);
    }
    gram.add(mean, -weight * r * (2 - r));
    sum.log_likelihood += weight * log_total;
    sum.gradient += weight * r * mean;
    if (pi == 0) continue;
    sum.mixed += weight * r * (1 - r) * mean;
    sum.odds_gradient += weight * (1 - r - pi);
    sum.odds_information += weight * (pi * (1 - pi) - r * (1 - r));
  }
  sum.gradient.array() /= scale_.array();
  sum.mixed.array() /= scale_.array();
  sum.information = gram.sum();
  add_priors(logit, sum);
  return sum;
}

// An expert who is optimal but for blunders has no finite coefficients. So with blunders their
// length gets a heavy-tailed prior, whose pull is bounded: the length then settles where a few
// choices for each feature are still close calls. The share of blunders has a uniform prior.
void LogitSolver::add_priors(const Logit& logit, Expansion& expansion) const {
  const Vector scaled = logit.coefficients.cwiseProduct(scale_);
  Vector precisions = ridge_;
  expansion.objective = expansion.log_likelihood - scaled.dot(ridge_.cwiseProduct(scaled)) / 2;
  if (const double pi = logit.blunders; pi > 0) {
    const double pull = static_cast<double>(scaled.size()) / 2;
    precisions.array() += length_precision(scaled);
    expansion.objective +=
        std::log(pi * (1 - pi)) - pull / 2 * std::log1p(scaled.squaredNorm() / kLogit.usual_square);
    expansion.odds_gradient += 1 - 2 * pi;
    expansion.odds_information += 2 * pi * (1 - pi);
  }
  expansion.gradient -= precisions.cwiseProduct(scaled);
  expansion.information.diagonal() += precisions;
}

// The log odds are eliminated first, by a Schur complement.
LogitSolver::Step LogitSolver::newton_step(const Logit& logit, const Expansion& expansion) const {
  const double stiffness =
      std::max({expansion.odds_information, std::abs(expansion.odds_gradient), 1e-3});
  Matrix information = expansion.information;
  add_outer(information, -1 / stiffness, expansion.mixed, expansion.mixed);
  const Vector gradient =
      expansion.gradient - expansion.odds_gradient / stiffness * expansion.mixed;
  Step step;
  step.info_factor = damped_cholesky(std::move(information));
  const Vector target =
      held_in(*prior_,
              logit.coefficients + cholesky_solve(step.info_factor, gradient).cwiseQuotient(scale_),
              step.info_factor, scale_);
  step.coefficients = target - logit.coefficients;
  const Vector moved = step.coefficients.cwiseProduct(scale_);
  step.odds = (expansion.odds_gradient - expansion.mixed.dot(moved)) / stiffness;
  step.gain = expansion.gradient.dot(moved) + expansion.odds_gradient * step.odds;
  return step;
}

LogitFit LogitSolver::maximize(const std::vector<ChoiceSet>& choice_sets, Logit start,
                               double precision) const {
  constexpr int kMostSteps = 200;
  LogitFit fit{std::move(start), 0, {}, false};
  Expansion here = expand(choice_sets, fit.logit);
  for (int steps = 0; steps < kMostSteps; ++steps) {
    Step step = newton_step(fit.logit, here);
    fit.info_factor = std::move(step.info_factor);
    fit.log_likelihood = here.log_likelihood;
    // The second term is the rounding in a long sum.
    const double enough = precision + 1e-12 * std::abs(here.objective);
    // Far from the maximum, a nearly flat direction would ask for a huge step.
    const double reach = 10 + fit.logit.coefficients.cwiseProduct(scale_).norm();
    double length = std::min(
        {1.0, reach / step.coefficients.cwiseProduct(scale_).norm(), 2 / std::abs(step.odds)});
    fit.converged = true;
    while (fit.converged && length * step.gain > enough) {
      Logit next = step.from(fit.logit, length);
      Expansion there = expand(choice_sets, next);
      if (there.objective > here.objective + length * step.gain / 100) {
        fit.logit = std::move(next);
        fit.log_likelihood = there.log_likelihood;
        here = std::move(there);
        fit.converged = false;
      }
      length /= 3;
    }
    if (fit.converged) break;
  }
  return fit;
}

Matrix LogitFit::covariance() const { return squared(inverse_root(info_factor)); }

}  // namespace cio::detail
