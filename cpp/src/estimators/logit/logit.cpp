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
#include <memory>
#include <optional>
#include <utility>

#include "cio/monitor.hpp"
#include "estimators/options.hpp"
#include "geometry/gram.hpp"
#include "geometry/linear_algebra.hpp"
#include "geometry/prior_geometry.hpp"

namespace cio::detail {
namespace {

// Of the chosen alternative.
struct Probabilities {
  [[nodiscard]] double log_total() const { return lowest + std::log(chance); }

  double lowest;
  double chance;  // as a blunder or not; without blunders, less the factor exp(lowest)
  double inlier;  // r
};

// Leaves the p_j at the start of `rivals`.
Probabilities probabilities_in(const Logit& logit, const ChoiceSet& choice_set, Vector& rivals) {
  const Index count = choice_set.count;
  if (rivals.size() < count) rivals.resize(count);
  multiply(choice_set.rivals(logit.coefficients.size()), logit.coefficients, rivals);
  if (choice_set.offsets != nullptr)
    rivals.head(count) += Eigen::Map<const Vector>(choice_set.offsets, count);
  double lowest = 0;
  for (Index j = 0; j < count; ++j) lowest = std::min(lowest, rivals[j]);
  // Shifting the margins takes one more exponential, and is needed only near an overflow.
  if (lowest > -300) lowest = 0;
  const double own = lowest < 0 ? std::exp(lowest) : 1;
  double total = choice_set.own_odds() * own;
  for (Index j = 0; j < count; ++j) total += rivals[j] = std::exp(lowest - rivals[j]);
  const double inverse = 1 / total;
  for (Index j = 0; j < count; ++j) rivals[j] *= inverse;
  if (logit.blunders == 0) return {lowest, inverse, 1};
  const double inlier = (1 - logit.blunders) * own * inverse;
  const double chance = inlier + logit.blunders / choice_set.size();
  return {0, chance, inlier / chance};
}

// Adds r sum p_j g_j g_j' - r (2 - r) m m'. That is r sum p_j (g_j - a m)(g_j - a m)' if
// 2 a - a^2 sum p_j = 2 - r has a root, which saves one outer product.
void add_information(const ChoiceSet& choice_set, const Vector& shares, const Vector& mean,
                     double r, Gram& gram, Vector& row) {
  const auto rivals = choice_set.rivals(mean.size());
  const double weight = choice_set.weight * r;
  const double left = 1 - (2 - r) * shares.head(choice_set.count).sum();
  const bool is_short = choice_set.count <= 4 && left >= 0;  // else sparse rows would fill up
  const double a = is_short ? (2 - r) / (1 + std::sqrt(left)) : 0;
  for (Index j = 0; j < choice_set.count; ++j) {
    row = rivals.row(j).transpose() - a * mean;
    gram.add(row, weight * shares[j]);
  }
  if (!is_short) gram.add(mean, -weight * (2 - r));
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
  return probabilities_in(logit, choice_set, rivals).log_total();
}

double pulls_in(const Logit& logit, const ChoiceSet& choice_set, Vector& pulls) {
  const double inlier = probabilities_in(logit, choice_set, pulls).inlier;
  pulls.head(choice_set.count) *= inlier;
  return inlier;
}

Matrix scores_of(const Logit& logit, const std::vector<ChoiceSet>& choice_sets,
                 const Vector& scale) {
  Matrix scores(choice_sets.size(), scale.size());
  Vector pulls;
  for (Index i = 0; i < scores.rows(); ++i) {
    pulls_in(logit, choice_sets[i], pulls);
    multiply_transposed(choice_sets[i].rivals(scale.size()), pulls, scores.row(i));
    scores.row(i).array() *= choice_sets[i].weight / scale.transpose().array();
  }
  return scores;
}

double log_likelihood_of_chance(const std::vector<ChoiceSet>& choice_sets) {
  double sum = 0;
  for (const ChoiceSet& choice_set : choice_sets)
    sum -= choice_set.weight * std::log(choice_set.size());
  return sum;
}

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

// The log likelihood to second order, in the scaled coefficients and in the log odds of a blunder.
struct LogitSolver::Expansion {
  Logit logit;
  double log_likelihood = 0;
  Vector gradient, mixed;
  std::shared_ptr<const Matrix> information;
  double odds_gradient = 0;
  double odds_information = 0;
  double gained = 0;  // to first order, since the information was computed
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

LogitSolver::LogitSolver(const Prior& prior, Vector scale, Penalty penalty)
    : prior_(&prior), scale_(std::move(scale)), penalty_(std::move(penalty)) {}

LogitSolver::Expansion LogitSolver::expand(const std::vector<ChoiceSet>& choice_sets, Logit logit,
                                           const Expansion* earlier) const {
  const Index dim = scale_.size();
  const double pi = logit.blunders;
  Expansion sum;
  sum.gradient = sum.mixed = Vector::Zero(dim);
  std::optional<Gram> gram;
  if (earlier == nullptr) gram.emplace(scale_);
  Vector shares;
  Vector mean(dim);
  Vector row(dim);
  Index done = 0;
  for (const ChoiceSet& choice_set : choice_sets) {
    if (done++ % 1024 == 0) Monitor::poll();
    const Probabilities chosen = probabilities_in(logit, choice_set, shares);
    const double r = chosen.inlier;
    const double weight = choice_set.weight;
    multiply_transposed(choice_set.rivals(dim), shares, mean);
    if (gram) add_information(choice_set, shares, mean, r, *gram, row);
    sum.log_likelihood += weight * chosen.log_total();
    sum.gradient += weight * r * mean;
    if (pi == 0) continue;
    sum.mixed += weight * r * (1 - r) * mean;
    sum.odds_gradient += weight * (1 - r - pi);
    sum.odds_information += weight * (pi * (1 - pi) - r * (1 - r));
  }
  sum.gradient.array() /= scale_.array();
  sum.mixed.array() /= scale_.array();
  if (gram) sum.information = std::make_shared<const Matrix>(gram->sum());
  if (earlier != nullptr) sum.information = earlier->information;
  sum.logit = std::move(logit);
  return sum;
}

// An expert who is optimal but for blunders has no finite coefficients. So with blunders, and
// unless a learned penalty holds them, their length gets a heavy-tailed prior, whose pull is
// bounded: the length then settles where a few choices for each feature are still close calls. The
// share of blunders has a uniform prior.
double LogitSolver::objective(const Expansion& expansion) const {
  const Vector scaled = expansion.logit.coefficients.cwiseProduct(scale_);
  double sum = expansion.log_likelihood - penalty_.value(scaled);
  const double pi = expansion.logit.blunders;
  if (pi > 0) sum += std::log(pi * (1 - pi));
  if (pi > 0 && !penalty_.learns())
    sum -= static_cast<double>(scaled.size()) / 4 *
           std::log1p(scaled.squaredNorm() / kLogit.usual_square);
  return sum;
}

double LogitSolver::merit(const std::vector<ChoiceSet>& choice_sets, const Logit& logit) const {
  const Expansion without_information;
  return objective(expand(choice_sets, logit, &without_information));
}

// The log odds are eliminated first, by a Schur complement.
LogitSolver::Step LogitSolver::newton_step(const Expansion& expansion) const {
  const auto& [coefficients, pi] = expansion.logit;
  const Vector scaled = coefficients.cwiseProduct(scale_);
  const double precision = pi > 0 && !penalty_.learns() ? length_precision(scaled) : 0;
  const Vector gradient = expansion.gradient - penalty_.gradient(scaled) - precision * scaled;
  const double odds_gradient = pi > 0 ? expansion.odds_gradient + 1 - 2 * pi : 0;
  const double stiffness =
      std::max({expansion.odds_information + 2 * pi * (1 - pi), std::abs(odds_gradient), 1e-3});
  Matrix information = *expansion.information;
  penalty_.add_to(information);
  information.diagonal().array() += precision;
  add_outer(information, -1 / stiffness, expansion.mixed, expansion.mixed);
  Step step;
  step.info_factor = damped_cholesky(std::move(information));
  const Vector move =
      cholesky_solve(step.info_factor, gradient - odds_gradient / stiffness * expansion.mixed);
  step.coefficients =
      held_in(*prior_, coefficients + move.cwiseQuotient(scale_), step.info_factor, scale_) -
      coefficients;
  const Vector moved = step.coefficients.cwiseProduct(scale_);
  step.odds = (odds_gradient - expansion.mixed.dot(moved)) / stiffness;
  step.gain = gradient.dot(moved) + odds_gradient * step.odds;
  return step;
}

bool LogitSolver::advance(const std::vector<ChoiceSet>& choice_sets, const Step& step,
                          double precision, Expansion& here) const {
  const double before = objective(here);
  // The second term is the rounding in a long sum.
  const double enough = precision + 1e-12 * std::abs(before);
  // Far from the maximum, a nearly flat direction would ask for a huge step.
  const double reach = 10 + here.logit.coefficients.cwiseProduct(scale_).norm();
  double length = std::min(
      {1.0, reach / step.coefficients.cwiseProduct(scale_).norm(), 2 / std::abs(step.odds)});
  const double gained = here.gained + step.gain;
  const bool keeps_information = penalty_.learns() && scale_.size() >= kLogit.many_features &&
                                 gained < kLogit.slight_gain * std::abs(before) / std::log(2);
  while (length * step.gain > enough) {
    Expansion there =
        expand(choice_sets, step.from(here.logit, length), keeps_information ? &here : nullptr);
    if (objective(there) > before + length * step.gain / 100) {
      here = std::move(there);
      here.gained = keeps_information ? gained : 0;
      return true;
    }
    length /= 3;
  }
  return false;
}

LogitFit LogitSolver::finish(const std::vector<ChoiceSet>& choice_sets, Expansion here,
                             double precision) const {
  constexpr int kMostSteps = 200;
  for (int steps = 1;; ++steps) {
    Step step = newton_step(here);
    const bool moved = advance(choice_sets, step, precision, here);
    if (!moved || steps == kMostSteps)
      return {std::move(here.logit), here.log_likelihood, std::move(step.info_factor), !moved};
  }
}

LogitFit LogitSolver::maximize(const std::vector<ChoiceSet>& choice_sets, Logit start,
                               double precision) const {
  return finish(choice_sets, expand(choice_sets, std::move(start)), precision);
}

// The strengths take several steps on one quadratic approximation, which cost no pass over the log.
LogitFit LogitSolver::learn_penalty(const std::vector<ChoiceSet>& choice_sets, Logit start) {
  constexpr double kPrecision = 0.01;
  const bool hurries = scale_.size() > kPenalty.many_features;
  const double settled = kPenalty.settled * (hurries ? kPenalty.haste : 1);
  const int most_updates = hurries ? 1 : kPenalty.most_updates;
  Expansion here = expand(choice_sets, std::move(start));
  for (int round = 0; round < kPenalty.most_rounds; ++round) {
    Step step = newton_step(here);
    double moves = 0;
    for (int update = 0; update < most_updates; ++update) {
      const Vector mean = (here.logit.coefficients + step.coefficients).cwiseProduct(scale_);
      const double move = penalty_.learn(mean, inverse_root(step.info_factor));
      step = newton_step(here);
      moves += move;
      if (move <= settled) break;
    }
    if (!advance(choice_sets, step, kPrecision, here) || (round > 0 && moves <= settled)) break;
  }
  return finish(choice_sets, std::move(here), kPrecision);
}

Matrix LogitFit::covariance() const { return squared(inverse_root(info_factor)); }

}  // namespace cio::detail
