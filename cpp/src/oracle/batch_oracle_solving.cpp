// How a BatchOracle grows: by asking the evaluator, and judging its answers.

#include <algorithm>
#include <memory>
#include <numeric>
#include <utility>

#include "cio/geometry/circumcenter.hpp"
#include "data/difference.hpp"
#include "geometry/linear_algebra.hpp"
#include "geometry/prior_geometry.hpp"
#include "oracle/answer.hpp"
#include "oracle/batch_oracle.hpp"
#include "problems/traits.hpp"
#include "support/random.hpp"
#include "support/tolerances.hpp"

namespace cio::detail {
namespace {

using Status = Evaluator::Status;

// Whether the expert's action loses under `cost` by more than a solver's own error.
bool loses(const Vector& difference, const Vector& expert, const Vector& cost, const Vector& scale,
           const FeatureScales& scales) {
  const double length = difference.cwiseQuotient(scale).norm();
  // The scales come from earlier cuts, and may not suit this one.
  const double size =
      std::min(length * cost.cwiseProduct(scale).norm(), difference.norm() * cost.norm());
  const double noise = tolerance::kNoRegret * size +
                       tolerance::kSolvedObjective * expert.cwiseAbs().dot(cost.cwiseAbs());
  bool has_scale = false;  // without one, nothing is known to be small
  for (Index j = 0; j < cost.size(); ++j) has_scale |= difference[j] != 0 && scales.is_known(j);
  return (!has_scale || length > tolerance::kNegligibleCut) && -difference.dot(cost) > noise;
}

bool holds_row(const Rows& rows, const Vector& row, const Vector& precision) {
  for (Index k = 0; k < rows.size(); ++k) {
    if (((rows[k] - row).array().abs() <= precision.array()).all()) return true;
  }
  return false;
}

Vector for_solver(const std::optional<Prior>& prior, const Vector& cost) {
  return prior ? PriorGeometry(*prior).with_known_values(cost) : cost;
}

template <class Queries>
std::vector<Evaluator::Request> requests_for(const Queries& log, Index first, Index end) {
  std::vector<Evaluator::Request> requests;
  for (Index k = first; k < end; ++k) requests.push_back({log[k].position, log[k].problem.get()});
  return requests;
}

// What a separator knows when it reads an answer.
struct AnswerReader {
  // Adds the answer to `cuts` if it beats the expert's action. Returns whether it lets `cost` count
  // as a member, which a loss too slight to be a cut does not.
  bool read(const Vector& difference, const Vector& expert, const Vector& cost, Rows& cuts) const {
    const bool is_believed =
        !noise.covers(difference) &&
        (settled.size() == 0 || !loses(difference, expert, settled, scale, scales));
    if (is_believed && loses(difference, expert, cost, scale, scales)) cuts.append(difference);
    return (is_believed || difference.isZero(0)) &&
           difference.dot(cost) >= -tolerance::kTie * difference.norm() * cost.norm() &&
           classify(difference, expert, cost) != Answer::suboptimal;
  }

  Vector settled, scale;
  FeatureScales scales;
  SolverNoise noise;
};

}  // namespace

// The expert's own action is a candidate too.
Vector BatchOracle::best_known(Index i, const Vector& cost) const {
  const MatrixView rivals = differences(i);
  if (rivals.rows() == 0 || picks_expert(i, cost)) return Vector::Zero(dim());
  Index best = 0;
  times(rivals, cost).minCoeff(&best);
  return rivals.row(best);
}

// Between two costs, a minimiser's answer moves against the change, however poor a heuristic it is.
void BatchOracle::judge(Index i, const Vector& cost, const Vector& difference) {
  constexpr Index kFirstPasses = 6;
  const Observations::Query& query = queries_[query_of(i)];
  if (classify(difference, query.expert, cost, query.problem->gap()) == Answer::suboptimal) {
    if (traits_of(*query.problem).minimises) ++suboptimal_;
    is_noisier_ = noise_.note(difference, first_scale_) || is_noisier_;
  }
  const Record& record = records_[query_of(i)];
  if (++judged_ > kFirstPasses * queries() || record.last_cost.size() == 0) return;
  const double move = (cost - record.last_cost).dot(difference - record.last_difference);
  rises_ += move > 0 ? 1 : 0;
  falls_ += move < 0 ? 1 : 0;
}

void BatchOracle::keep(Index i, const Vector& cost, const Vector& difference,
                       const Vector& known_scale) {
  if (!holds_row(answers_[i], difference, tolerance::kSameDifference * known_scale)) {
    answers_[i].append(difference);
    ++novelties_;
  }
  if (query_of(i) < 0) return;
  Record& record = records_[query_of(i)];
  record.last_cost = cost;
  record.last_difference = difference;
  if (loses(difference, queries_[query_of(i)].expert, cost, known_scale, scales_)) cut_last(record);
}

bool BatchOracle::cut_last(Record& record) {
  const Vector& difference = record.last_difference;
  if (holds_row(record.cuts, difference, Vector::Zero(dim()))) return false;
  record.cuts.append(difference);
  fresh_.append(difference);
  scales_.add(difference);
  return true;
}

bool BatchOracle::cut_ties() {
  const Vector known_scale = scale();
  bool is_news = false;
  for (Index k = 0; k < queries(); ++k) {
    Record& record = records_[k];
    if (record.last_cost.size() == 0 || is_negligible(record.last_difference, known_scale))
      continue;
    if (classify(record.last_difference, queries_[k].expert, record.last_cost) == Answer::mistake)
      is_news = cut_last(record) || is_news;
  }
  return is_news;
}

void BatchOracle::drop_noise() {
  for (Record& record : records_) {
    Rows kept(dim());
    for (Index k = 0; k < record.cuts.size(); ++k) {
      if (!noise_.covers(record.cuts[k])) kept.append(record.cuts[k]);
    }
    record.cuts = std::move(kept);
  }
}

void BatchOracle::drop_failed(Index i) {
  weights_[i] = 0;
  records_[query_of(i)] = {Rows(dim()), {}, {}};
  answers_[i] = Rows(dim());
  if (weights_.isZero(0)) evaluator_.refuse_empty_log();
}

// Returns the share of the problem that the new requests cover. Without noise the parts are the
// same each time, so that two costs meet the same ones. With noise, what one solve leaves of its
// share goes to the next.
double BatchOracle::ask(Index i, const ItemNoise* noise,
                        std::vector<Evaluator::Request>& requests) {
  constexpr Index kMostParts = 64;  // each may take time in the size of the whole
  const Observations::Query& query = queries_[query_of(i)];
  const PartSolver* solver = is_in_parts_ && parts(i) != nullptr ? parts(i)->solver.get() : nullptr;
  Evaluator::Request request{query.position, query.problem.get()};
  if (noise != nullptr) {
    request.items = parts(i)->items.get();
    request.noise = noise->size;
    request.seed = noise->seed;
  }
  if (solver == nullptr || (noise == nullptr && !solver->is_large())) {
    requests.push_back(request);
    return 1;
  }
  request.parts = solver;
  Random random(request.seed);
  const double allowed = 1 + (noise != nullptr ? spare_share_ : 0);
  double covered = 0;
  for (Index count = 0; count < kMostParts; ++count) {
    request.seed = random.bits() >> 11U;
    request.is_further = count > 0;
    const double share = solver->share(request.seed);
    if (request.is_further && covered + share > allowed) break;
    requests.push_back(request);
    covered += share;
  }
  if (noise != nullptr) spare_share_ = std::min(allowed - covered, 1.0);
  return covered;
}

// The parts' differences add up, as those of independent problems would.
void BatchOracle::read(Index i, const Asked& asked, Evaluator::Answers& answers, const Vector& cost,
                       Decisions& made) {
  const auto [k, first, end, share] = asked;
  const auto statuses = answers.statuses.begin();
  if (std::count(statuses + first, statuses + end, Status::failed) > 0) drop_failed(i);
  has_undecided_ = has_undecided_ || statuses[first] == Status::undecided;
  if (std::count(statuses + first, statuses + end, Status::solved) < end - first) {
    made.differences.row(k) = best_known(i, cost);
    made.weights[k] = 0;
    return;
  }
  Matrix each(end - first, dim());
  Vector difference;
  for (Index r = first; r < end; ++r) {
    subtract(answers.features.row(r).transpose(), queries_[query_of(i)].expert, difference);
    each.row(r - first) = difference;
  }
  made.differences.row(k) = each.colwise().sum() / share;
  made.amounts[k].swap(answers.amounts[first]);
  if (is_in_parts_) made.parts[k] = {each, share};
  const Vector known_scale = each.rows() > 1 ? scale() : Vector();
  for (Index r = 0; each.rows() > 1 && r < each.rows(); ++r)
    keep(i, cost, each.row(r), known_scale);
}

Decisions BatchOracle::solve(const std::vector<Index>& members, const Matrix& costs,
                             const std::vector<ItemNoise>& noises) {
  answers_.resize(size(), Rows(dim()));
  fresh_.resize(0);
  Decisions made{Matrix(costs.rows(), dim()), weights_(members)};
  made.amounts.resize(queries() > 0 ? members.size() : 0);
  made.parts.resize(is_in_parts_ ? members.size() : 0);
  Matrix given = costs;
  std::vector<Asked> asked;
  std::vector<Index> rows;  // of each request
  std::vector<Evaluator::Request> requests;
  for (Index k = 0; k < costs.rows(); ++k) {
    const Index query = query_of(members[k]);
    if (query < 0) {
      made.differences.row(k) = best_known(members[k], costs.row(k));
      continue;
    }
    given.row(k) = for_solver(prior_, costs.row(k));
    const Record& record = records_[query];
    if (noises.empty() && record.last_cost.size() > 0 &&
        record.last_cost == given.row(k).transpose()) {
      made.differences.row(k) = record.last_difference;
      continue;
    }
    ItemNoise noise = noises.empty() ? ItemNoise{0, 0} : noises[k];
    noise.size *= noises.empty() ? 1 : given.row(k).norm() / costs.row(k).norm();
    const auto first = static_cast<Index>(requests.size());
    const double share = ask(members[k], noises.empty() ? nullptr : &noise, requests);
    asked.push_back({k, first, static_cast<Index>(requests.size()), share});
    rows.resize(requests.size(), k);
  }
  Evaluator::Answers answers = evaluator_.solve(requests, select_rows(given, rows));
  for (const Asked& one : asked) {
    const Index k = one.row;
    read(members[k], one, answers, given.row(k), made);
    if (noises.empty() && made.weights[k] > 0)
      judge(members[k], given.row(k), made.differences.row(k));
  }
  if (rises_ >= 12 && rises_ > 20 * falls_ && 2 * suboptimal_ > judged_) refuse_maximiser();
  keep_all(members, given, made);
  // An answer under noise is not the one to that cost.
  for (std::size_t k = 0; k < noises.size(); ++k)
    records_[query_of(members[k])].last_cost.resize(0);
  return made;
}

void BatchOracle::keep_all(const std::vector<Index>& members, const Matrix& costs,
                           Decisions& made) {
  if (std::exchange(is_noisier_, false)) drop_noise();
  const Vector known_scale = scale();
  for (Index k = 0; k < costs.rows(); ++k) {
    auto answer = made.differences.row(k);
    if (query_of(members[k]) >= 0 && noise_.covers(answer.transpose())) answer.setZero();
    if (made.weights[k] > 0) keep(members[k], costs.row(k), answer, known_scale);
  }
}

Decisions BatchOracle::decide(const Matrix& costs, Index most) {
  if (queries() == 0) {
    Decisions made{Matrix(size(), dim()), weights_};
    for (Index i = 0; i < size(); ++i) {
      made.differences.row(i) = best_known(i, costs.row(std::min(i, costs.rows() - 1)));
    }
    return made;
  }
  std::vector<Index> members(size());
  std::iota(members.begin(), members.end(), 0);
  if (!affords_pass() || most < size()) {
    members = order_by_content();
    Random(0).shuffle(members);
    members.resize(std::min(most, size()));
  }
  const auto count = static_cast<Index>(members.size());
  const Decisions made = solve(
      members, costs.rows() == 1 ? Matrix(costs.replicate(count, 1)) : select_rows(costs, members));
  Decisions sorted{Matrix::Zero(size(), dim()), Vector::Zero(size())};
  for (Index k = 0; k < count; ++k) {
    sorted.differences.row(members[k]) = made.differences.row(k);
    sorted.weights[members[k]] = made.weights[k];
  }
  return sorted;
}

Matrix BatchOracle::search(const Matrix& costs) {
  std::vector<Index> members;
  for (Index i = 0; i < size(); ++i) {
    if (query_of(i) >= 0) members.push_back(i);
  }
  solve(members, costs.rows() == 1 ? Matrix(costs.replicate(queries(), 1)) : costs);
  return fresh_.view();
}

Separator BatchOracle::separator(bool batched, const Vector& settled) const {
  if (queries() == 0) return {};
  // A solver's speed is unknown, so the default budget is taken to buy a hundred passes over the
  // log.
  const double price = kDefaultBudget / static_cast<double>(5000 + 100 * queries());
  const auto log = std::make_shared<std::vector<Observations::Query>>();
  for (Index i = 0; i < size(); ++i) {
    if (query_of(i) >= 0 && weights_[i] > 0) log->push_back(queries_[query_of(i)]);
  }
  return [log, price, reader = AnswerReader{settled, scale(), scales_, noise_}, prior = prior_,
          evaluator = batched ? evaluator_ : evaluator_.for_later()](const Vector& cost, Rows& cuts,
                                                                     Budget& left) {
    const auto count = static_cast<Index>(log->size());
    const Index before = cuts.size();
    const Vector given = for_solver(prior, cost);
    bool exact = true;
    Vector difference;
    for (Index first = 0, batch = 32; first < count && cuts.size() == before; batch *= 2) {
      const auto requests = requests_for(*log, first, std::min(first + batch, count));
      const auto rows = static_cast<Index>(requests.size());
      if (evaluator.left() == 0) throw Budget::Exhausted();
      left.spend(price * static_cast<double>(rows));
      const auto [features, statuses, amounts] =
          evaluator.solve(requests, given.transpose().replicate(rows, 1));
      for (Index k = 0; k < rows; ++k, ++first) {
        const Vector& expert = (*log)[first].expert;
        exact = exact && statuses[k] == Status::solved && (*log)[first].problem->gap() == 0 &&
                traits_of(*(*log)[first].problem).minimises;
        if (statuses[k] != Status::solved) continue;
        subtract(features.row(k).transpose(), expert, difference);
        exact = reader.read(difference, expert, cost, cuts) && exact;
      }
    }
    return exact && cuts.size() == before;
  };
}

}  // namespace cio::detail
