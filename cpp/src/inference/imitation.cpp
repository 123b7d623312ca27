// Where the expert is sloppier than any noise on the cost, the mean of its actions is out of the
// model's reach, and moments mislead. The actions that the model can reach still tell. So here we
// maximise the sum over the log of
//
//     log E K(x(c + s e) - expert),
//
// for a heavy-tailed kernel K, which is flat over the answers if all are far off. An observation's
// score in c is the mean of e / s under the weights K, and the sum of the scores' outer products
// stands in for the curvature (Berndt, Hall, Hall and Hausman, 1974). The solver's answer x is
// taken as the best of those that it has given, so that many draws cost few solves.

#include "inference/imitation.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "cio/monitor.hpp"
#include "geometry/linear_algebra.hpp"
#include "geometry/prior_geometry.hpp"

namespace cio::detail {
namespace {

constexpr Index kDrawGroups = 32;  // observations share their draws, in this many groups

Resemblance score_draws(const Trials& trials, const Perturbed& model, Random& random) {
  Matrix draws = model.draw(Resemblance::kDraws * kDrawGroups, random);
  for (Index k = 0; k < draws.rows(); k += 2) draws.row(k + 1) = -draws.row(k);
  std::vector<Index> groups(trials.size());
  for (Index i = 0; i < trials.size(); ++i) groups[i] = i % kDrawGroups;
  return {trials, model, model.costs(draws), draws, groups};
}

Matrix inverse_information(const Trials& trials, const Perturbed& model, const Matrix& scores) {
  const auto rank = static_cast<double>(model.frame.rank());
  return model.frame.inverse_across(
      model.center, product(Matrix(scores.transpose() * trials.weights().asDiagonal()), scores),
      rank / (rank + static_cast<double>(trials.size())));
}

}  // namespace

Resemblance::Resemblance(const Trials& trials, const Perturbed& model, Matrix costs,
                         const Matrix& draws, const std::vector<Index>& groups)
    : scores(trials.size(), draws.cols()) {
  for (Index k = 0; k < costs.rows(); ++k) {
    costs.row(k) = PriorGeometry(trials.prior()).playable(costs.row(k), trials.scale());
  }
  Matrix squares(trials.size(), kDraws);  // of each draw's distance from the expert's action
  double variance = 0;
  for (Index i = 0; i < trials.size(); ++i) {
    const Matrix values =
        inner_products(costs.middleRows(groups[i] * kDraws, kDraws), trials.answers(i));
    const Matrix answers = inner_products(trials.answers(i), model.frame.root());
    Vector sum = Vector::Zero(answers.cols());
    for (Index k = 0; k < kDraws; ++k) {
      Index best = 0;
      values.row(k).minCoeff(&best);
      squares(i, k) = answers.row(best).squaredNorm();
      sum += answers.row(best);
    }
    variance += trials.shares()[i] * (squares.row(i).mean() - (sum / kDraws).squaredNorm());
  }
  // Student's kernel, half as wide as the answers are spread.
  const double width = std::max(variance / 4, 1e-12);
  const double power = static_cast<double>(model.frame.rank() + 1) / 2;
  const Vector lengths = draws.rowwise().squaredNorm();
  for (Index i = 0; i < trials.size(); ++i) {
    const double nearest = width + squares.row(i).minCoeff();
    Vector weights = (nearest / (width + squares.row(i).array())).pow(power);
    weights /= weights.sum();
    const auto own = lengths.segment(groups[i] * kDraws, kDraws);
    scores.row(i) = transposed_times(draws.middleRows(groups[i] * kDraws, kDraws), weights);
    spread_ratio += trials.shares()[i] * weights.dot(own) / own.mean();
  }
  scores /= model.deviation();
}

Perturbed imitate(Trials& trials, Perturbed model, Random& random) {
  constexpr Index kRounds = 14;
  constexpr Index kAveraged = 6;
  model.noise = std::clamp(model.noise, 0.1, 0.3);
  Vector sum = Vector::Zero(trials.dim());
  Matrix mean_scores = Matrix::Zero(trials.size(), model.frame.rank());
  for (Index k = 0; k < kRounds; ++k) {
    Monitor::report({"imitating", k, kRounds});
    if (2 * k < kImitationSolves) {
      const Matrix draws = model.draw(trials.size(), random);
      for (const double sign : {1.0, -1.0}) trials.solve(model.costs(sign * draws));
    }
    const Resemblance shown = score_draws(trials, model, random);
    model.center = model.frame.step(model.center, inverse_information(trials, model, shown.scores),
                                    transposed_times(shown.scores, trials.weights()), model.noise,
                                    trials.prior(), kLeeway * model.deviation());
    model.noise = std::clamp(model.noise * shown.spread_ratio * shown.spread_ratio, 2 * kLeastNoise,
                             kMostNoise);
    if (k < kRounds - kAveraged) continue;
    sum += model.center;
    mean_scores += shown.scores / kAveraged;
  }
  if (const Vector center = model.frame.normalized(sum); !center.isZero(0)) model.center = center;
  const Matrix root = product(inverse_information(trials, model, mean_scores), model.frame.root());
  model.covariance.reset();
  if (root.rows() > 0 && trials.weights().sum() > static_cast<double>(model.frame.rank())) {
    model.covariance = product(Matrix(root.transpose()), root);
  }
  return model;
}

}  // namespace cio::detail
