// Simulated moments. Let x(c) be the features of the solver's answer under c, and e standard
// normal. We seek the c at which the mean over the log of
//
//     E h(x(c + s e) - x(c))  -  h(expert - x(c))
//
// has no part across c. With h the identity this is the gradient of the Fenchel-Young loss of a
// perturbed optimizer (Berthet and others, 2020), which is convex and gains nothing from ties. Here
// h gives Cauchy's weight to a move that loses far more than usual, so that gross detours count
// little; it acts on both sides, and so adds no bias where the model holds. By Stein's identity the
// derivative in c is E h e' / s, which the antithetic pair +e, -e estimates. That gives Newton's
// step at three solves a round, and the sandwich covariance. The noise s is matched likewise, by
// the mean root of what a move loses.

#include <algorithm>
#include <cmath>

#include "cio/monitor.hpp"
#include "geometry/gram.hpp"
#include "geometry/linear_algebra.hpp"
#include "geometry/prior_geometry.hpp"
#include "inference/moves.hpp"
#include "inference/perturbed.hpp"

namespace cio::detail {
namespace {

// Each answer counts by its direction alone, so that a few long detours do not shape the frame.
Frame frame_of(Trials& trials) {
  trials.rescale();
  Gram gram(trials.scale());
  double count = 0;
  for (Index i = 0; i < trials.size(); ++i) {
    const MatrixView answers = trials.answers(i);
    for (Index k = 0; k < answers.rows(); ++k) {
      const double square = answers.row(k).transpose().cwiseQuotient(trials.scale()).squaredNorm();
      if (!std::isnormal(square)) continue;
      gram.add(answers.row(k).transpose(), trials.shares()[i] / square);
      ++count;
    }
  }
  return {trials.scale(), gram.sum(), count};
}

// The expert's action beats those answers in about the direction of its own cost.
Perturbed first_guess(const Trials& trials, const Matrix& blind) {
  Vector lead = transposed_times(blind, trials.shares());
  const Vector& scale = trials.scale();
  Perturbed model{Frame(scale), {}, kMostNoise, {}};
  const PriorGeometry prior(trials.prior());
  lead = lead.cwiseQuotient(scale).cwiseQuotient(scale);
  model.center = model.frame.normalized(prior.playable(lead, scale));
  return model;
}

struct Round {
  Matrix residuals;            // the simulated move less the expert's, a row per observation
  Matrix slope;                // of their mean, negated
  double noise_ratio, behind;  // as in Moves
};

Round play_round(Trials& trials, const Perturbed& model, Random& random) {
  const Matrix draws = model.draw(trials.size(), random);
  const Moves moves(trials, model.frame, model.center.transpose().replicate(trials.size(), 1),
                    model.deviation() * product(draws, model.frame.root()));
  const Matrix falls = (moves.down - moves.up).transpose() * trials.shares().asDiagonal();
  return {(moves.up + moves.down) / 2 - moves.expert,
          product(falls, draws) / (2 * model.deviation()), moves.noise_ratio, moves.behind};
}

// The second half of the rounds: their mean is the estimate, and their scatter its own error.
class Tail {
 public:
  Tail(Index size, Index rank, Index dim)
      : residuals_(Matrix::Zero(size, rank)), slope_(Matrix::Zero(rank, rank)), centers_(dim) {}

  void add(const Round& round, const Vector& center) {
    residuals_ += round.residuals;
    slope_ += round.slope;
    behind_ += round.behind;
    centers_.append(center);
  }

  void finish(const Trials& trials, Perturbed& model) const {
    const auto rounds = static_cast<double>(centers_.size());
    const Vector mean = centers_.view().colwise().mean();
    if (const Vector center = model.frame.normalized(mean); !center.isZero(0))
      model.center = center;
    const auto rank = static_cast<double>(model.frame.rank());
    const double total = trials.weights().sum();
    const Matrix inverse =
        model.frame.inverse_across(model.center, slope_ / rounds,
                                   doubt_of(model, rounds * static_cast<double>(trials.size())));
    if (inverse.rows() == 0 || total <= rank) return;
    const Matrix response =
        product(Matrix(inverse.transpose()), product(inverse, model.frame.root()));
    const Vector sizes = (trials.shares() / (total - rank)).cwiseSqrt() / rounds;
    const Matrix errors = product(sizes.asDiagonal() * residuals_, response);
    const Matrix scatter = centers_.view().rowwise() - mean.transpose();
    // Successive centres are correlated, so that about three of them count as one.
    model.covariance = squared(errors) + squared(scatter) * 3 / (rounds * rounds);
  }

  // The cost was chosen to make the lead large, so a chi-square's high end comes off its square.
  [[nodiscard]] double signal(const Trials& trials, const Perturbed& model,
                              const Matrix& blind) const {
    const Vector leads = times(blind, model.center);
    const double lead = leads.dot(trials.shares());
    const double variance =
        (leads.array() - lead).square().matrix().dot(trials.shares()) / trials.weights().sum();
    const auto rank = static_cast<double>(model.frame.rank());
    const double square = lead * std::abs(lead) - (rank + 2 * std::sqrt(2 * rank)) * variance;
    const double behind = behind_ / static_cast<double>(centers_.size());
    return square > 0 ? std::sqrt(square) / (lead + std::max(behind, 0.0)) : 0;
  }

  // A slope from few draws is mostly noise.
  static double doubt_of(const Perturbed& model, double draws) {
    const double needed = 5 * static_cast<double>(model.frame.rank());
    return needed / (needed + draws);
  }

 private:
  Matrix residuals_, slope_;
  Rows centers_;
  double behind_ = 0;
};

}  // namespace

Perturbed match_moments(Trials& trials, Index rounds, Random& random) {
  const Matrix blind = random_answers(trials, random);
  Perturbed model = first_guess(trials, blind);
  const Index settled = rounds / 2;
  std::optional<Tail> tail;
  Matrix slope;
  double memory = 0;  // how many rounds the slope stands for
  for (Index k = 0; k < rounds; ++k) {
    Monitor::report({"matching moments", k, rounds});
    if (k == 2 || k == 5) {
      const Frame frame = frame_of(trials);
      const Vector center = frame.normalized(model.center);
      if (!center.isZero(0)) model = {frame, center, model.noise, {}};
      memory = 0;
    }
    const Round round = play_round(trials, model, random);
    memory = std::min(memory + 1, 4.0);
    slope = memory == 1 ? round.slope : Matrix(slope + (round.slope - slope) / memory);
    const double rate = 1 / (1 + static_cast<double>(std::max<Index>(k + 1 - settled, 0)) / 3);
    const Matrix inverse = model.frame.inverse_across(
        model.center, slope, Tail::doubt_of(model, memory * static_cast<double>(trials.size())));
    const Vector gradient = 0.8 * rate * transposed_times(round.residuals, trials.shares());
    model.center = model.frame.step(model.center, inverse, gradient, rate * model.noise,
                                    trials.prior(), kLeeway * model.deviation());
    const double factor = std::clamp(std::pow(round.noise_ratio, 0.6 * rate), 0.5, 2.0);
    model.noise = std::clamp(model.noise * factor, kLeastNoise, kMostNoise);
    if (k < settled) continue;
    if (!tail) tail.emplace(trials.size(), model.frame.rank(), trials.dim());
    tail->add(round, model.center);
  }
  if (tail) {
    tail->finish(trials, model);
    model.signal = tail->signal(trials, model, blind);
  }
  return model;
}

}  // namespace cio::detail
