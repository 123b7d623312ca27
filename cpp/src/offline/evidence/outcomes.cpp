#include "offline/evidence/outcomes.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "data/difference.hpp"
#include "geometry/linear_algebra.hpp"
#include "offline/fit_result.hpp"
#include "offline/fits/options.hpp"
#include "offline/models/diagonal_model.hpp"
#include "support/sparse.hpp"

namespace cio::detail {
namespace {

const DiagonalModel* diagonal_of(const Estimate& estimate) {
  return dynamic_cast<const DiagonalModel*>(FitResult::of(estimate).model.get());
}

SparseVector only(double distance) { return sparse_of({{0, distance}}, 1); }

double term_distance(const Vector& difference, const Vector& scale) {
  if (is_negligible(difference, scale)) return 0;
  return difference.cwiseQuotient(scale).norm() / std::sqrt(static_cast<double>(scale.size()));
}

// A plan that misses one of the expert's items mostly takes another in its place, so the two are
// one event. The last entry is what the plan's size differs by beyond that.
void measure_items(const SparseVector& own, const SparseVector& expert, Outcome& outcome) {
  constexpr double kSame = 1e-6;
  const SparseVector gaps = own - expert;
  Entries entries;
  double rest = 0;
  for (SparseVector::InnerIterator gap(gaps); gap; ++gap) {
    const double size = std::abs(gap.value());
    if (size <= kSame) continue;
    const bool is_missed = gap.value() * expert.coeff(gap.index()) < 0;
    if (is_missed) entries.emplace_back(gap.index(), size);
    rest += (is_missed ? -size : size) / 2;
  }
  entries.emplace_back(expert.size(), rest);
  outcome.distances = sparse_of(std::move(entries), expert.size() + 1);
  outcome.size = expert.coeffs().abs().sum();
}

// Each cover is a sample of parts whose shares add up to about one. It is the same for any cost.
void decide_parts(BatchOracle& oracle, const std::vector<Index>& all, const Matrix& costs,
                  const Vector& scale, bool is_all_parts, Decisions& made,
                  std::vector<Outcome>& outcomes) {
  oracle.solve_in_parts();
  made = {Matrix::Zero(oracle.size(), oracle.dim()), oracle.weights()};
  std::vector<std::vector<double>> distances(oracle.size());
  Index covers = 0;
  for (Index parts = 0;
       parts < kComparison.enough_parts && covers < (is_all_parts ? kComparison.most_covers : 1);
       ++covers) {
    std::vector<ItemNoise> seeds;
    for (Index i = 0; is_all_parts && i < oracle.size(); ++i)
      seeds.push_back({0, static_cast<std::uint64_t>(covers * oracle.size() + i)});
    const Decisions cover = oracle.solve(all, costs, seeds);
    made.differences += cover.differences;
    made.weights = made.weights.cwiseMin(cover.weights);
    for (Index i = 0; i < oracle.size(); ++i) {
      for (const auto& row : cover.parts[i].differences.rowwise())
        distances[i].push_back(term_distance(row, scale));
      parts += cover.parts[i].differences.rows();
    }
  }
  made.differences /= static_cast<double>(covers);
  for (Index i = 0; i < oracle.size(); ++i) {
    const auto count = static_cast<Index>(distances[i].size());
    Outcome& outcome = outcomes[oracle.position(i)];
    outcome.distances = sparse_of(Eigen::Map<const Vector>(distances[i].data(), count));
    outcome.size = static_cast<double>(count);
  }
}

void decide_sparse(const DiagonalModel& model, const Dataset& log, const Vector& weights,
                   Measure measure, const Vector& cost, const Evaluator& evaluator,
                   std::vector<Outcome>& outcomes) {
  const std::vector<Dataset::Case> cases = log.cases();
  for (Index i = 0; i < weights.size(); ++i) {
    if (weights[i] == 0) continue;
    const auto& [problem, expert] = cases[i];
    const std::optional<SparseVector> own = evaluator.solve_sparse({i, problem.get()}, cost);
    if (!own) continue;
    const SparseVector change = subtract_sparse(*own, expert);
    const double distance = measure == Measure::choices
                                ? std::min(static_cast<double>(change.nonZeros()), 1.0)
                                : model.adagrad().distance(change) / std::sqrt(cost.size());
    outcomes[i] = {true, expert, change, only(distance), 1, -dot(change, cost)};
  }
}

}  // namespace

Measure measure_for(const Estimate& estimate, Dataset& log, const Vector& weights) {
  const std::vector<Index> unlisted = log.unlisted();
  if (weights(unlisted).isZero(0)) return Measure::choices;
  const InputKind kind = log.kind();
  if (diagonal_of(estimate) != nullptr) return Measure::terms;
  if (kind.has_parts && static_cast<Index>(unlisted.size()) == kind.observations)
    return Measure::parts;
  return kind.has_items ? Measure::items : Measure::terms;
}

void decide_all(const Estimate& estimate, Dataset& log, const Vector& weights, Measure measure,
                const std::function<Vector(Index)>& cost_of, const Evaluator& evaluator,
                std::vector<Outcome>& outcomes) {
  if (const DiagonalModel* model = diagonal_of(estimate)) {
    decide_sparse(*model, log, weights, measure, cost_of(0), evaluator, outcomes);
    return;
  }
  BatchOracle oracle(log.dense(), weights, evaluator);
  const Vector scale = FitResult::of(estimate).dense().scales().scale();
  std::vector<Index> all(oracle.size());
  std::iota(all.begin(), all.end(), 0);
  Matrix costs(oracle.size(), oracle.dim());
  for (const Index i : all) costs.row(i) = cost_of(oracle.position(i));
  Decisions made;
  if (measure == Measure::parts) {
    decide_parts(oracle, all, costs, scale, log.kind().is_all_parts, made, outcomes);
  } else if (measure == Measure::items) {
    made = oracle.solve(all, costs, std::vector<ItemNoise>(all.size(), {0, 0}));
  } else {
    made = oracle.decide(costs);
  }
  // Weights that come closer to actions with waste in them are no better.
  Vector waste = Vector::Zero(oracle.dim());
  if (FitResult::of(estimate).diagnostics.has_waste)
    waste = transposed_times(made.differences, made.weights) / made.weights.sum();
  for (const Index i : all) {
    if (made.weights[i] == 0) continue;
    const Vector change = made.differences.row(i);
    Outcome& outcome = outcomes[oracle.position(i)];
    outcome.is_decided = true;
    outcome.expert = sparse_of(oracle.expert(i));
    outcome.change = sparse_of(change);
    outcome.excess = -change.dot(costs.row(i));
    if (measure == Measure::choices) outcome.distances = only(change.isZero(0) ? 0 : 1);
    if (measure == Measure::terms) outcome.distances = only(term_distance(change - waste, scale));
    if (measure != Measure::items) continue;
    // A plan with the same terms only ties with the expert's, and no weights could tell them apart.
    const SparseVector& expert = oracle.parts(i)->amounts;
    measure_items(is_negligible(change, scale) ? expert : made.amounts[i], expert, outcome);
  }
}

}  // namespace cio::detail
