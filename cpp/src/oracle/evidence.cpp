#include "oracle/evidence.hpp"

#include <algorithm>
#include <memory>
#include <utility>

#include "cio/monitor.hpp"
#include "geometry/linear_algebra.hpp"
#include "oracle/answer.hpp"
#include "support/checks.hpp"
#include "support/parallel.hpp"
#include "support/tolerances.hpp"

namespace cio::detail {
namespace {

constexpr Index kFirstPasses = 6;

// Runs `work`, and lets our own errors from it name the observation.
template <class Work>
void naming(Index position, const Work& work) {
  try {
    work();
  } catch (InputError& error) {
    static_cast<std::invalid_argument&>(error) =
        std::invalid_argument(message("observation ", position, ": ", error.what()));
    throw;
  } catch (SolverError& error) {
    error = SolverError(message("observation ", position, ": ", error.what()));
    throw;
  }
}

// The features of the solutions of `costs.rows()` queries, from `first` on.
template <class Queries>
Matrix solutions(const Queries& queries, Index first, const Matrix& costs,
                 const BatchSolver& solver, Index threads) {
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
  for_each_index(costs.rows(), threads, [&](Index k) {
    Vector features;
    naming(queries[first + k].position, [&] {
      queries[first + k].problem->best_features(costs.row(k).transpose(), features);
      check_vector(features, costs.cols(), kName);
    });
    answers.row(k) = features;
  });
  return answers;
}

// Whether the expert's action loses under `cost` by more than a solver's own error.
bool loses(const Vector& difference, const Vector& expert, const Vector& cost, const Vector& scale,
           const Units& units) {
  const double length = difference.cwiseQuotient(scale).norm();
  // The scales come from earlier cuts, and may not suit this one.
  const double size =
      std::min(length * cost.cwiseProduct(scale).norm(), difference.norm() * cost.norm());
  const double noise = tolerance::kNoRegret * size +
                       tolerance::kSolvedObjective * expert.cwiseAbs().dot(cost.cwiseAbs());
  bool has_scale = false;  // without one, nothing is known to be small
  for (Index j = 0; j < cost.size(); ++j) has_scale |= difference[j] != 0 && units.is_known(j);
  return (!has_scale || length > tolerance::kNegligibleCut) && -difference.dot(cost) > noise;
}

}  // namespace

Vector checked_weights(const std::optional<Vector>& weights, Index size) {
  if (!weights) return Vector::Ones(size);
  check_vector(*weights, size, "sample_weight");
  if (Index lowest = 0; weights->minCoeff(&lowest) < 0) {
    throw InputError(message("sample_weight[", lowest, "] is negative: ", (*weights)[lowest]));
  }
  if (weights->isZero(0)) throw InputError("sample_weight is all zero: there is nothing to fit");
  // Weights are counts. Far below one they would drown in the priors, and a double counts to 9e15.
  check_range(weights->sum(), 1e-3, 1e15, "the sum of sample_weight, which holds counts,");
  return *weights;
}

Evidence::Evidence(const Observations& observations, const FitOptions& options)
    : log_(&observations),
      solver_(options.solver),
      threads_(options.threads),
      weights_(checked_weights(options.sample_weight, observations.size())),
      units_(observations.dim()),
      spread_(observations.dim()),
      noise_(observations.dim()) {
  auto query = log_->queries_.begin();
  for (Index position = 0; position < log_->size(); ++position) {
    const bool is_query = query != log_->queries_.end() && query->position == position;
    if (weights_[position] > 0) {
      weights_[static_cast<Index>(positions_.size())] = weights_[position];
      positions_.push_back(position);
      if (!log_->queries_.empty()) query_of_.push_back(is_query ? queries() : -1);
      if (is_query) queries_.push_back(*query);
    }
    if (is_query) ++query;
  }
  weights_.conservativeResize(static_cast<Index>(positions_.size()));
  found_.assign(queries_.size(), Rows(dim()));
  take_spreads();
}

void Evidence::take_spreads() {
  // The median, since it is one of the values: a constant feature then has no spread at all.
  Vector middle = Vector::Zero(dim());
  std::vector<double> values(queries_.size());
  for (Index j = 0; j < dim() && queries() > 0; ++j) {
    for (Index k = 0; k < queries(); ++k) values[k] = queries_[k].expert[j];
    std::nth_element(values.begin(), values.begin() + queries() / 2, values.end());
    middle[j] = values[queries() / 2];
  }
  Vector difference;
  for (Index i = 0; i < size(); ++i) {
    const MatrixView rivals = differences(i);
    for (Index k = 0; k < rivals.rows(); ++k) units_.add(rivals.row(k).transpose(), weights_[i]);
    if (query_of(i) < 0) continue;
    subtract(queries_[query_of(i)].expert, middle, difference);
    spread_.add(difference, weights_[i]);
  }
  first_scale_ = scale();
}

MatrixView Evidence::differences(Index i) const {
  if (const Index query = query_of(i); query >= 0) return found_[query].view();
  return situation(i).rivals(dim());
}

Situation Evidence::situation(Index i) const {
  const Observations::Listing& listing = log_->listings_[position(i)];
  return {log_->differences_.data() + listing.first * dim(), listing.count, listing.copies,
          weights_[i]};
}

bool Evidence::picks_expert(Index i, const Vector& cost) const {
  const Vector margins = times(differences(i), cost);
  return (margins.array() >= 0).all() &&
         (margins.head(log_->listings_[position(i)].before).array() > 0).all();
}

Vector Evidence::scale() const {
  Vector scale = units_.scale();
  const Vector spread = spread_.scale();
  for (Index j = 0; j < dim(); ++j) {
    if (!units_.is_known(j) && spread_.is_known(j)) scale[j] = spread[j];
  }
  return scale;
}

std::vector<Index> Evidence::order_by_content() const {
  std::vector<Situation> contents;
  for (Index i = 0; i < size(); ++i) {
    const Index query = query_of(i);
    contents.push_back(query < 0 ? situation(i) : Situation{queries_[query].expert.data(), 1});
  }
  return detail::order_by_content(contents, first_scale_);
}

Matrix Evidence::gather(const MatrixView& first, Index stride) const {
  Index count = first.rows();
  for (Index i = 0; i < size(); i += stride) count += differences(i).rows();
  Matrix all(count, dim());
  all.topRows(first.rows()) = first;
  count = first.rows();
  for (Index i = 0; i < size(); i += stride) {
    const MatrixView rows = differences(i);
    all.middleRows(count, rows.rows()) = rows;
    count += rows.rows();
    if (i % 4096 == 0) Monitor::poll();
  }
  return all;
}

Index Evidence::owner(Index difference) const {
  Index i = 0;
  while ((difference -= differences(i).rows()) >= 0) ++i;
  return i;
}

Matrix Evidence::solve_queries(const Matrix& costs) {
  if (queries() == 0) return Matrix::Zero(0, dim());
  Matrix answers = solutions(queries_, 0, costs, solver_, threads_);
  ++passes_;
  Vector difference;
  bool is_noisier = false;
  for (Index k = 0; k < queries(); ++k) {
    const Vector& expert = queries_[k].expert;
    subtract(answers.row(k).transpose(), expert, difference);
    if (classify(difference, expert, costs.row(k).transpose(), queries_[k].problem->gap()) ==
        Answer::suboptimal) {
      ++suboptimal_;
      is_noisier = noise_.note(difference, first_scale_) || is_noisier;
    }
    answers.row(k) = difference;
  }
  for (auto answer : answers.rowwise()) {
    if (noise_.covers(answer.transpose())) answer.setZero();
  }
  if (is_noisier) drop_noise();
  if (passes_ <= kFirstPasses) check_sense(costs, answers);
  return answers;
}

void Evidence::drop_noise() {
  for (Rows& found : found_) {
    Rows kept(dim());
    for (Index i = 0; i < found.size(); ++i) {
      if (!noise_.covers(found[i])) kept.append(found[i]);
    }
    found = std::move(kept);
  }
}

// Between two costs, a minimiser's answer moves against the change, however poor a heuristic it is.
void Evidence::check_sense(const Matrix& costs, const Matrix& answers) {
  if (last_costs_.rows() > 0) {
    const Eigen::ArrayXd moves =
        (costs - last_costs_).cwiseProduct(answers - last_answers_).rowwise().sum();
    rises_ += (moves > 0).count();
    falls_ += (moves < 0).count();
  }
  if (rises_ >= 12 && rises_ > 20 * falls_ && 2 * suboptimal_ > passes_ * queries()) {
    throw InputError(
        "the solver maximises the cost that it is given; make it minimise, or use an Oracle with "
        "maximize=True");
  }
  last_costs_ = passes_ < kFirstPasses ? costs : Matrix();
  last_answers_ = passes_ < kFirstPasses ? answers : Matrix();
}

Matrix Evidence::solve(const Matrix& costs) {
  Rows asked(dim());
  for (Index i = 0; i < size(); ++i) {
    if (query_of(i) >= 0) asked.append(costs.row(i).transpose());
  }
  const Matrix solved = solve_queries(asked.view());
  Matrix answers = Matrix::Zero(size(), dim());
  for (Index i = 0; i < size(); ++i) {
    if (query_of(i) >= 0) {
      answers.row(i) = solved.row(query_of(i));
    } else if (const Vector cost = costs.row(i); !picks_expert(i, cost)) {
      Index best = 0;
      times(differences(i), cost).minCoeff(&best);
      answers.row(i) = differences(i).row(best);
    }
  }
  return answers;
}

Matrix Evidence::search(const Matrix& costs) {
  const Matrix answers = solve_queries(costs);
  const Vector known_scale = scale();
  Rows fresh(dim());
  for (Index k = 0; k < queries(); ++k) {
    const Vector difference = answers.row(k);
    bool is_new = loses(difference, queries_[k].expert, costs.row(k), known_scale, units_);
    for (Index i = 0; is_new && i < found_[k].size(); ++i) is_new = found_[k][i] != difference;
    if (!is_new) continue;
    found_[k].append(difference);
    fresh.append(difference);
    units_.add(difference);
  }
  return fresh.view();
}

Separator Evidence::separator(bool batched, const Vector& settled) const {
  if (queries() == 0) return {};
  // A solver's speed is unknown, so the default budget is taken to buy a hundred passes over the
  // log.
  const double price = kDefaultBudget / static_cast<double>(5000 + 100 * queries());
  const auto log = std::make_shared<const std::vector<Observations::Query>>(queries_);
  return [log, price, settled, noise = noise_, scale = scale(), units = units_,
          solver = batched ? solver_ : BatchSolver(),
          threads = batched ? threads_ : 1](const Vector& cost, Rows& cuts, Budget& left) {
    const auto count = static_cast<Index>(log->size());
    const Index before = cuts.size();
    bool exact = true;
    Vector difference;
    for (Index first = 0, batch = 32; first < count && cuts.size() == before; batch *= 2) {
      const Matrix costs = cost.transpose().replicate(std::min(batch, count - first), 1);
      left.spend(price * static_cast<double>(costs.rows()));
      const Matrix answers = solutions(*log, first, costs, solver, threads);
      for (Index k = 0; k < answers.rows(); ++k, ++first) {
        const Vector& expert = (*log)[first].expert;
        subtract(answers.row(k).transpose(), expert, difference);
        const bool is_believed =
            !noise.covers(difference) &&
            (settled.size() == 0 || !loses(difference, expert, settled, scale, units));
        if (is_believed && loses(difference, expert, cost, scale, units)) cuts.append(difference);
        // A loss that is too slight to be a cut still keeps this cost from counting as a member.
        exact = exact && (*log)[first].problem->gap() == 0 &&
                (is_believed || difference.isZero(0)) &&
                difference.dot(cost) >= -tolerance::kTie * difference.norm() * cost.norm() &&
                classify(difference, expert, cost) != Answer::suboptimal;
      }
    }
    return exact && cuts.size() == before;
  };
}

}  // namespace cio::detail
