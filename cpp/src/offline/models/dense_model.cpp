#include "offline/models/dense_model.hpp"

#include <algorithm>
#include <cmath>

#include "geometry/linear_algebra.hpp"
#include "geometry/prior_geometry.hpp"
#include "offline/fit_result.hpp"
#include "support/checks.hpp"
#include "support/tolerances.hpp"

namespace cio::detail {

Matrix alternatives_of(const ChoiceSet& choice_set, Index dim) {
  Matrix alternatives = Matrix::Zero(choice_set.count + choice_set.copies, dim);
  alternatives.topRows(choice_set.count) = choice_set.rivals(dim);
  return alternatives;
}

bool DenseModel::is_consistent(const FitResult& result) const {
  return result.knowledge != nullptr && result.matched.value_or(1) == 1;
}

Vector DenseModel::log_probabilities(const MatrixView& alternatives) const {
  check_size(alternatives.cols(), prior_.dim(), "an alternative");
  return log_shares(alternatives.rowwise() - alternatives.row(0));
}

// Alternatives that tie under a cost share it.
Vector DenseModel::log_shares(const Matrix& differences) const {
  const Matrix& costs = draws_.get([&] {
    Random random(0);
    return draw_costs(kDraws, random);
  });
  const Vector scale = scales_.scale();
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

// A probability that was counted is not known to be below half a draw.
double DenseModel::log_loss(const ChoiceSet& choice_set) const {
  const Vector logs = log_probabilities(alternatives_of(choice_set, prior_.dim()));
  return -std::max(logs[logs.size() - 1], std::log(0.5 / kDraws));
}

ConformalScores DenseModel::calibrate(const BatchOracle& oracle, const std::vector<Index>& order,
                                      const Vector& cost) const {
  constexpr Index kMostScores = 5000;
  std::vector<ConformalScores::Score> scores;
  for (Index k = 0; k < oracle.size(); k += 1 + oracle.size() / kMostScores) {
    const ChoiceSet choice_set = oracle.choice_set(order[k]);
    const Matrix alternatives = alternatives_of(choice_set, oracle.dim());
    const Vector logs = log_probabilities(alternatives);
    const Index own = logs.size() - 1;
    scores.emplace_back(best_first(logs, alternatives, cost)[0] == own ? 0 : logs[own],
                        choice_set.weight);
  }
  return ConformalScores(std::move(scores));
}

void DenseModel::save(Json& state) const {
  state.set("prior", PriorGeometry(prior_).state())
      .set("units", scales_.state())
      .set("noisy", noisy() != nullptr ? noisy()->state() : Json());
  if (!luck()) state.set("luck", Json());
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

}  // namespace cio::detail
