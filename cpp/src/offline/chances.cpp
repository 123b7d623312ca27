#include "offline/chances.hpp"

#include <algorithm>
#include <cmath>

#include "estimators/population.hpp"
#include "geometry/linear_algebra.hpp"
#include "geometry/prior_geometry.hpp"
#include "knowledge/cone_sampler.hpp"
#include "support/checks.hpp"
#include "support/tolerances.hpp"

namespace cio::detail {
namespace {

// The mean of the chances under each row of `coefficients`.
Vector logit_log_probabilities(const Matrix& coefficients, double blunders,
                               const Matrix& differences) {
  Eigen::ArrayXXd each = -inner_products(differences, coefficients);
  each.rowwise() -= each.colwise().maxCoeff().eval();
  each.rowwise() -= each.exp().colwise().sum().log().eval();
  const Eigen::ArrayXd largest = each.rowwise().maxCoeff();
  const Eigen::ArrayXd logs = largest + (each.colwise() - largest).exp().rowwise().mean().log();
  if (blunders == 0) return logs;
  return ((1 - blunders) * logs.exp() + blunders / static_cast<double>(logs.size())).log();
}

// The coefficients that a logit's chances are averaged over, a row each.
Matrix possible_coefficients(const NoisyModel& noisy) {
  if (noisy.variation.rows() == 0) return noisy.own_coefficients().transpose();
  const Matrix offsets = product(normal_points(noisy.variation.rows(), 128), noisy.variation);
  return (offsets.rowwise() + noisy.coefficients.transpose()) *
         noisy.scale.cwiseInverse().asDiagonal();
}

// Alternatives that tie under a cost share it.
Vector counted_log_probabilities(const Matrix& costs, const Matrix& differences,
                                 const Vector& scale) {
  const double length =
      (differences * scale.cwiseInverse().asDiagonal()).rowwise().norm().maxCoeff();
  Eigen::ArrayXd counts = Eigen::ArrayXd::Zero(differences.rows());
  Vector values(differences.rows());
  for (Index k = 0; k < costs.rows(); ++k) {
    const auto cost = costs.row(k).transpose();
    multiply(differences, cost, values);
    const double limit =
        values.minCoeff() + tolerance::kTie * length * cost.cwiseProduct(scale).norm();
    const auto is_best = values.array() <= limit;
    counts += is_best.cast<double>() / static_cast<double>(std::max<Index>(is_best.count(), 1));
    if (k % 256 == 255) Monitor::poll();
  }
  return (counts / static_cast<double>(costs.rows())).log();
}

}  // namespace

Matrix draw_costs(const FitResult& result, Index count, Random& random) {
  if (const auto& adagrad = result.adagrad) {
    const std::vector<Index> seen = adagrad->features();
    Matrix costs = adagrad->playable().transpose().replicate(count, 1);
    for (Index k = 0; k < count; ++k) {
      Vector cost = costs.row(k);
      for (const Index j : seen) cost[j] += adagrad->noise(j) * random.normal();
      PriorGeometry(adagrad->prior()).project(cost);
      costs.row(k) = cost;
      Monitor::poll();
    }
    return costs;
  }
  if (result.noisy) return result.noisy->draw_costs(result.prior, count, random);
  if (result.knowledge) return sample_cone(*result.knowledge, count, random);
  throw InputError(
      "this estimate was saved in format version 1, without a model of the expert's errors; fit "
      "the "
      "log again for probabilities and samples");
}

Vector log_probabilities(const FitResult& result, const MatrixView& alternatives) {
  check_size(alternatives.cols(), result.prior.dim(), "an alternative");
  const Matrix differences = alternatives.rowwise() - alternatives.row(0);
  if (result.noisy && result.model == ModelKind::logit) {
    const NoisyModel& noisy = *result.noisy;
    return logit_log_probabilities(result.draws.get([&] { return possible_coefficients(noisy); }),
                                   noisy.blunders, differences);
  }
  const Matrix& costs = result.draws.get([&] {
    Random random(0);
    return draw_costs(result, kProbabilityDraws, random);
  });
  Vector logs = counted_log_probabilities(costs, differences, result.scales.scale());
  if (!result.luck) return logs;
  const auto& [chance, coefficients] = *result.luck;
  return ((1 - chance) * logs.array().exp() +
          chance * logit_log_probabilities(coefficients, 0, differences).array().exp())
      .log();
}

std::vector<Index> best_first(const Vector& log_probabilities, const MatrixView& alternatives,
                              const Vector& cost) {
  const std::vector<Index> cheapest = smallest(times(alternatives, cost), alternatives.rows());
  Vector keys(log_probabilities.size());
  for (Index k = 0; k < keys.size(); ++k) keys[k] = -log_probabilities[cheapest[k]];
  std::vector<Index> order = smallest(keys, keys.size());
  for (Index& k : order) k = cheapest[k];
  return order;
}

Matrix alternatives_of(const ChoiceSet& choice_set, Index dim) {
  Matrix alternatives = Matrix::Zero(choice_set.count + choice_set.copies, dim);
  alternatives.topRows(choice_set.count) = choice_set.rivals(dim);
  return alternatives;
}

ConformalScores calibrate_on(const BatchOracle& oracle, const std::vector<Index>& order,
                             const FitResult& result, const Vector& cost) {
  constexpr Index kMostScores = 5000;
  std::vector<ConformalScores::Score> scores;
  for (Index k = 0; k < oracle.size(); k += 1 + oracle.size() / kMostScores) {
    const ChoiceSet choice_set = oracle.choice_set(order[k]);
    const Matrix alternatives = alternatives_of(choice_set, oracle.dim());
    const Vector logs = log_probabilities(result, alternatives);
    const Index own = logs.size() - 1;
    scores.emplace_back(best_first(logs, alternatives, cost)[0] == own ? 0 : logs[own],
                        choice_set.weight);
  }
  return ConformalScores(std::move(scores));
}

}  // namespace cio::detail
