#include "offline/evidence.hpp"

#include <algorithm>
#include <memory>
#include <utility>

#include "cio/monitor.hpp"
#include "geometry/linear_algebra.hpp"
#include "inference/difference.hpp"
#include "support/checks.hpp"
#include "support/tolerances.hpp"

namespace cio::detail {
namespace {

// The features of the solutions of `costs.rows()` queries, from `first` on.
template <class Queries>
Matrix solve_queries(const Queries& queries, Index first, const Matrix& costs,
                     const BatchSolver& solver) {
  constexpr const char* kName = "the features of the solver's action";
  Matrix answers(costs.rows(), costs.cols());
  if (solver) {
    std::vector<Index> positions(costs.rows());
    for (Index k = 0; k < costs.rows(); ++k) positions[k] = queries[first + k].position;
    answers = solver(positions, costs);
    check_size(answers.rows(), costs.rows(), "the batch solver's answer");
    check_size(answers.cols(), costs.cols(), kName);
    check_matrix(answers, kName);
    return answers;
  }
  Vector features;
  for (Index k = 0; k < costs.rows(); ++k) {
    queries[first + k].problem->best_features(costs.row(k).transpose(), features);
    check_vector(features, costs.cols(), kName);
    answers.row(k) = features;
    Monitor::poll();
  }
  return answers;
}

// Whether the expert's action loses under `cost` by more than a solver's own error.
bool loses(const Vector& difference, const Vector& expert, const Vector& cost,
           const Vector& scale) {
  const double length = difference.cwiseQuotient(scale).norm();
  const double noise = tolerance::kNoRegret * length * cost.cwiseProduct(scale).norm() +
                       tolerance::kSolvedObjective * expert.cwiseAbs().dot(cost.cwiseAbs());
  return length > tolerance::kNegligibleCut && -difference.dot(cost) > noise;
}

}  // namespace

Evidence::Evidence(const Observations& observations, BatchSolver solver)
    : log_(&observations),
      solver_(std::move(solver)),
      query_of_(observations.queries_.empty() ? 0 : observations.size(), -1),
      found_(observations.queries_.size(), Rows(observations.dim())),
      units_(observations.dim()),
      spread_(observations.dim()) {
  for (Index i = 0; i < log_->differences_.size(); ++i) units_.add(log_->differences_[i]);
  Vector difference;
  for (Index k = 0; k < queries(); ++k) {
    query_of_[log_->queries_[k].position] = k;
    subtract(log_->queries_[k].expert, log_->queries_[(k + 1) % queries()].expert, difference);
    spread_.add(difference);
  }
}

MatrixView Evidence::differences(Index position) const {
  if (const Index query = query_of(position); query >= 0) return found_[query].view();
  const Index first = position == 0 ? 0 : log_->ends_[position - 1];
  return log_->differences_.view().middleRows(first, log_->ends_[position] - first);
}

Vector Evidence::scale() const {
  Vector scale = units_.scale();
  const Vector spread = spread_.scale();
  for (Index j = 0; j < dim(); ++j) {
    if (!units_.is_known(j) && spread_.is_known(j)) scale[j] = spread[j];
  }
  return scale;
}

Matrix Evidence::cuts(const MatrixView& first, Index stride) const {
  Index count = first.rows();
  for (Index position = 0; position < size(); position += stride)
    count += differences(position).rows();
  Matrix all(count, dim());
  all.topRows(first.rows()) = first;
  count = first.rows();
  for (Index position = 0; position < size(); position += stride) {
    const MatrixView rows = differences(position);
    all.middleRows(count, rows.rows()) = rows;
    for (Index i = 0; i < rows.rows(); ++i) make_unit(all.row(count++).transpose());
    if (position % 4096 == 0) Monitor::poll();
  }
  return all;
}

Index Evidence::owner(Index difference) const {
  Index position = 0;
  while ((difference -= differences(position).rows()) >= 0) ++position;
  return position;
}

Matrix Evidence::search(const Matrix& costs) {
  const Matrix answers = solve_queries(log_->queries_, 0, costs, solver_);
  const Vector known_scale = scale();
  Rows fresh(dim());
  Vector difference;
  for (Index k = 0; k < queries(); ++k) {
    const Vector& expert = log_->queries_[k].expert;
    const Vector cost = costs.row(k);
    subtract(answers.row(k).transpose(), expert, difference);
    if (classify(difference, expert, cost) == Answer::suboptimal) ++suboptimal_;
    bool is_new = loses(difference, expert, cost, known_scale);
    for (Index i = 0; is_new && i < found_[k].size(); ++i) is_new = found_[k][i] != difference;
    if (!is_new) continue;
    found_[k].append(difference);
    fresh.append(difference);
    units_.add(difference);
  }
  return fresh.view();
}

Separator Evidence::separator(bool batched) const {
  if (queries() == 0) return {};
  // A solver's speed is unknown, so the default budget is taken to buy a hundred passes over the
  // log.
  const double price = kDefaultBudget / static_cast<double>(5000 + 100 * queries());
  const auto log = std::make_shared<const std::vector<Observations::Query>>(log_->queries_);
  return [log, price, scale = scale(), solver = batched ? solver_ : BatchSolver()](
             const Vector& cost, Rows& cuts, Budget& left) {
    const auto count = static_cast<Index>(log->size());
    const Index before = cuts.size();
    bool exact = true;
    Vector difference;
    for (Index first = 0, batch = 32; first < count && cuts.size() == before; batch *= 2) {
      const Matrix costs = cost.transpose().replicate(std::min(batch, count - first), 1);
      left.spend(price * static_cast<double>(costs.rows()));
      const Matrix answers = solve_queries(*log, first, costs, solver);
      for (Index k = 0; k < answers.rows(); ++k, ++first) {
        const Vector& expert = (*log)[first].expert;
        subtract(answers.row(k).transpose(), expert, difference);
        if (loses(difference, expert, cost, scale)) cuts.append(difference);
        exact = exact && classify(difference, expert, cost) != Answer::suboptimal;
      }
    }
    return exact && cuts.size() == before;
  };
}

}  // namespace cio::detail
