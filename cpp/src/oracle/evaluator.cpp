#include "oracle/evaluator.hpp"

#include <algorithm>
#include <limits>
#include <mutex>
#include <utility>

#include "cio/monitor.hpp"
#include "data/difference.hpp"
#include "geometry/linear_algebra.hpp"
#include "oracle/answer.hpp"
#include "oracle/checkpoint.hpp"
#include "support/checks.hpp"
#include "support/interruptions.hpp"
#include "support/parallel.hpp"
#include "support/rows.hpp"
#include "support/tolerances.hpp"

namespace cio::detail {
namespace {

constexpr const char* kAnswerName = "the features of the solver's action";
constexpr Index kNoBudget = std::numeric_limits<Index>::max() / 4;

// Runs `work`. If that fails and the fit `skips`, it returns why. Otherwise the error goes on, and
// names the observation if it is one of ours.
template <class Work>
std::optional<std::string> attempt(Index position, bool skips, const Work& work) {
  const Index before = interruptions();
  try {
    work();
  } catch (std::exception& error) {
    if (interruptions() != before) throw;
    if (skips) return error.what();
    const std::string text = message("observation ", position, ": ", error.what());
    if (auto* input = dynamic_cast<InputError*>(&error)) {
      static_cast<std::invalid_argument&>(*input) = std::invalid_argument(text);
    } else if (auto* solver = dynamic_cast<SolverError*>(&error)) {
      *solver = SolverError(text);
    }
    throw;
  }
  return {};
}

// A batch that fails as a whole is tried again one problem at a time, to find the culprits.
void stream_batch(const BatchSolver& solver, bool skips, const std::vector<Index>& positions,
                  const Matrix& costs, const std::function<void(const Solution&)>& deliver) {
  Matrix answers;
  const auto solve = [&] { answers = solver(positions, costs); };
  if (!skips) {
    solve();
  } else if (const auto failure = attempt(positions[0], true, solve)) {
    if (costs.rows() == 1) deliver({0, {}, failure});
    for (Index k = 0; costs.rows() > 1 && k < costs.rows(); ++k) {
      Matrix one;
      const auto own = attempt(positions[k], true, [&] {
        one = solver({positions[k]}, costs.row(k));
        check_size(one.rows(), 1, "the batch solver's answer");
      });
      deliver({k, own ? Vector() : Vector(one.row(0)), own});
    }
    return;
  }
  check_size(answers.rows(), costs.rows(), "the batch solver's answer");
  for (Index k = 0; k < costs.rows(); ++k) deliver({k, answers.row(k), {}});
}

// One line of bounded length, whatever bytes the solver's message held.
std::string brief(const std::string& failure) {
  constexpr std::size_t kMostLetters = 200;
  std::string line = failure.substr(0, std::min(failure.find('\n'), kMostLetters));
  std::replace_if(line.begin(), line.end(), [](char c) { return c < ' ' || c > '~'; }, '?');
  return line;
}

// A solver is opaque, so only its answer shows whether its model is still the one that gave the
// `recorded` answer. One that does not even repeat its own answer cannot be checked.
template <class Features, class Solve>
void check_unchanged(Evaluator::Request request, const Features& recorded, const VectorView& cost,
                     const Solve& solve) {
  const auto agree = [&](const Features& one, const Features& other) {
    const double size = one.cwiseAbs().dot(cost.cwiseAbs());
    return std::abs(one.dot(cost) - other.dot(cost)) <=
           (request.problem->gap() + tolerance::kSameDifference) * size;
  };
  const std::optional<Features> first = solve();
  if (!first || agree(recorded, *first)) return;
  const std::optional<Features> second = solve();
  if (!second || !agree(*first, *second)) return;
  throw FormatError(
      message("the checkpoint cannot be used: the problem of observation ", request.position,
              " now has another answer, so it or its solver has "
              "changed. The file was left as it is; give another path, or delete it"));
}

}  // namespace

struct Evaluator::Ledger {
  // Books a solve, unless there can be none.
  Status admit(Index position) {
    const std::scoped_lock lock(mutex);
    if (failures.count(position) > 0) return Status::failed;
    if (solves >= budget) return Status::unaffordable;
    ++solves;
    return Status::solved;
  }

  void note_failure(Index position, const std::string& failure) {
    const std::scoped_lock lock(mutex);
    failures.emplace(position, brief(failure));
  }

  std::mutex mutex;
  Index solves = 0;
  Index budget = kNoBudget;
  bool skips = false;
  std::map<Index, std::string> failures;
};

struct Evaluator::Workers {
  std::optional<SparseVector> recall(Index position, const VectorView& cost) {
    return checkpoint ? checkpoint->take(position, cost) : std::nullopt;
  }

  void report(Index done) const {
    if (stage == nullptr) {
      Monitor::poll();
    } else {
      Monitor::report({stage, done, std::max(expected, done), expected > 0});
    }
  }

  StreamingSolver solver;
  ItemSolver item_solver;
  StreamingSolver part_solver;
  Index threads = 1;
  std::shared_ptr<Checkpoint> checkpoint;
  const char* stage = nullptr;
  Index expected = 0;
};

// The answers of one call of `solve`, as they come in. The answer of items is their amounts.
class Evaluator::Batch {
 public:
  Batch(const Evaluator& owner, std::vector<Request> requests, const Matrix& costs)
      : owner_(&owner),
        ledger_(owner.ledger_.get()),
        workers_(owner.workers_.get()),
        requests_(std::move(requests)),
        costs_(&costs),
        answers_{Matrix::Zero(costs.rows(), costs.cols()), {}, {}},
        is_delivered_(costs.rows()),
        done_(owner.solves()) {
    answers_.amounts.resize(costs.rows());
    Status admitted = Status::solved;
    for (Index k = 0; k < costs.rows(); ++k) {
      Request& request = requests_[k];
      request.position = owner.origin_of(request.position);
      const auto* own_items = dynamic_cast<const Items*>(request.problem);
      if (own_items != nullptr) request.items = own_items;
      answers_.statuses.push_back(request.is_further ? admitted : ledger_->admit(request.position));
      admitted = answers_.statuses[k];
      if (answers_.statuses[k] != Status::solved || recall(k)) continue;
      if (own_items != nullptr && workers_->item_solver) {
        for_item_solver_.push_back(k);
      } else if (request.parts != nullptr) {
        (workers_->part_solver ? for_part_solver_ : for_threads_).push_back(k);
      } else {
        (request.items == nullptr && workers_->solver ? for_solver_ : for_threads_).push_back(k);
      }
    }
  }

  Answers run() {
    if (!doubted_.empty()) check_recalled();
    if (!for_solver_.empty())
      send(workers_->solver, for_solver_, select_rows(*costs_, for_solver_));
    if (!for_item_solver_.empty()) {
      std::vector<Vector> costs;
      costs.reserve(for_item_solver_.size());
      for (const Index k : for_item_solver_) costs.push_back(item_costs(k));
      send(workers_->item_solver, for_item_solver_, costs);
    }
    if (!for_part_solver_.empty()) {
      Rows costs(costs_->cols() + 2);
      for (const Index k : for_part_solver_) costs.append(question(k));
      send(workers_->part_solver, for_part_solver_, Matrix(costs.view()));
    }
    for_each_index(static_cast<Index>(for_threads_.size()), workers_->threads,
                   [&](Index row) { deliver(for_threads_, solve_one(row)); });
    workers_->report(done_);
    return std::move(answers_);
  }

 private:
  [[nodiscard]] Index answer_size(Index k) const {
    return requests_[k].items != nullptr ? requests_[k].items->size() : costs_->cols();
  }

  [[nodiscard]] Vector item_costs(Index k) const {
    const Request& request = requests_[k];
    return request.items->costs(costs_->row(k).transpose(), request.noise, request.seed);
  }

  // All that decides an answer, by which a checkpoint knows it.
  [[nodiscard]] Vector question(Index k) const {
    const Request& request = requests_[k];
    if (request.items != nullptr) return item_costs(k);
    if (request.parts == nullptr) return costs_->row(k);
    Vector all(costs_->cols() + 2);
    all << costs_->row(k).transpose(), request.noise, static_cast<double>(request.seed);
    return all;
  }

  bool recall(Index k) {
    if (!workers_->checkpoint) return false;
    const auto answer = workers_->recall(requests_[k].position, question(k));
    if (!answer || answer->size() != answer_size(k)) return false;
    enter(k, *answer);
    if (workers_->checkpoint->needs_check(requests_[k].position)) doubted_.push_back(k);
    return true;
  }

  // The first answers are found together, so that the workers share them.
  void check_recalled() {
    std::vector<Request> requests;
    for (const Index k : doubted_) requests.emplace_back(requests_[k]).is_further = false;
    const Matrix costs = select_rows(*costs_, doubted_);
    const Answers fresh = owner_->afresh().solve(requests, costs);
    for (Index row = 0; row < costs.rows(); ++row) {
      bool is_first = true;
      check_unchanged(requests[row], Vector(answers_.features.row(doubted_[row])), costs.row(row),
                      [&]() -> std::optional<Vector> {
                        if (std::exchange(is_first, false)) return fresh.solved(row);
                        return owner_->afresh().solve({requests[row]}, costs.row(row)).solved(0);
                      });
    }
  }

  template <class Solver, class Costs>
  void send(const Solver& solver, const std::vector<Index>& open, const Costs& costs) {
    std::vector<Index> positions;
    positions.reserve(open.size());
    for (const Index k : open) positions.push_back(requests_[k].position);
    solver(positions, costs, [&](const Solution& solution) { deliver(open, solution); });
    check_size(std::count_if(open.begin(), open.end(), [&](Index k) { return is_delivered_[k]; }),
               static_cast<Index>(open.size()), "the batch solver's answer");
  }

  [[nodiscard]] Solution solve_one(Index row) const {
    const Index k = for_threads_[row];
    const Request& request = requests_[k];
    Solution solution{row, {}, {}};
    solution.failure = attempt(request.position, ledger_->skips, [&] {
      if (request.items != nullptr) {
        solution.features = request.items->amounts_for(item_costs(k));
      } else if (request.parts != nullptr) {
        request.parts->best_features(costs_->row(k).transpose(), request.noise, request.seed,
                                     solution.features);
      } else {
        solution.is_decided =
            request.problem->decided_features(costs_->row(k).transpose(), solution.features);
      }
    });
    return solution;
  }

  // The solution's row counts among those that are `open`.
  void deliver(const std::vector<Index>& open, const Solution& solution) {
    const Index row = solution.row;
    std::unique_lock lock(mutex_);
    if (row < 0 || row >= static_cast<Index>(open.size()) || is_delivered_[open[row]]) {
      throw InputError(
          message("the batch solver delivered row ", row, " twice, or has no such row"));
    }
    const Index k = open[row];
    const Request& request = requests_[k];
    is_delivered_[k] = true;
    SparseVector answer(answer_size(k));
    const auto failure = attempt(request.position, ledger_->skips, [&] {
      if (solution.failure) throw SolverError(*solution.failure);
      if (request.items == nullptr) check_vector(solution.features, costs_->cols(), kAnswerName);
      answer = request.items != nullptr
                   ? request.items->checked(solution.features, "the solver's action")
                   : sparse_of(solution.features);
    });
    // A resumed fit tries again where there was no answer, since the cause may have passed.
    if (failure) {
      answers_.statuses[k] = Status::failed;
      ledger_->note_failure(request.position, *failure);
    } else if (!solution.is_decided) {
      answers_.statuses[k] = Status::undecided;
    } else if (workers_->checkpoint) {
      workers_->checkpoint->append(request.position, question(k), answer);
    }
    enter(k, answer);
    const Index done = done_;
    lock.unlock();
    workers_->report(done);
  }

  void enter(Index k, const SparseVector& answer) {
    if (!requests_[k].is_further) ++done_;
    const Items* items = requests_[k].items;
    answers_.features.row(k) = items != nullptr ? items->total(answer) : dense_of(answer);
    if (items != nullptr) answers_.amounts[k] = answer;
  }

  const Evaluator* owner_;
  Ledger* ledger_;
  Workers* workers_;
  std::vector<Request> requests_;  // with their positions in the user's log
  const Matrix* costs_;
  Answers answers_;
  std::vector<Index> for_solver_, for_item_solver_, for_part_solver_, for_threads_;  // open rows
  std::vector<Index> doubted_;  // rows whose problems the checkpoint answers for the first time
  std::vector<bool> is_delivered_;
  Index done_;
  std::mutex mutex_;
};

Evaluator::Evaluator()
    : ledger_(std::make_shared<Ledger>()), workers_(std::make_shared<Workers>()) {}

Evaluator::Evaluator(const Dataset& log, const EvaluatorOptions& options) : Evaluator() {
  const bool skips = ledger_->skips = options.on_failure == OnFailure::skip;
  ledger_->budget = std::min(options.max_solves.value_or(kNoBudget), kNoBudget);
  for (const auto& [position, reason] : log.left_out()) ledger_->failures[position] = brief(reason);
  workers_->threads = options.threads;
  workers_->item_solver = options.item_solver;
  workers_->part_solver = options.part_solver;
  workers_->solver = options.streaming_solver;
  if (!options.streaming_solver && options.solver) {
    workers_->solver = [solver = options.solver, skips](const auto&... batch) {
      stream_batch(solver, skips, batch...);
    };
  }
  if (options.checkpoint)
    workers_->checkpoint =
        std::make_shared<Checkpoint>(*options.checkpoint, log, options.fingerprints);
}

Evaluator Evaluator::renumbered(std::vector<Index> origins) const {
  Evaluator copy = *this;
  copy.origins_ = std::make_shared<const std::vector<Index>>(std::move(origins));
  return copy;
}

Evaluator Evaluator::for_later() const {
  Evaluator copy = *this;
  copy.workers_ = std::make_shared<Workers>();
  return copy;
}

Evaluator Evaluator::afresh() const {
  Evaluator other;
  other.ledger_->skips = ledger_->skips;
  *other.workers_ = *workers_;
  other.workers_->checkpoint.reset();
  other.workers_->stage = nullptr;
  return other;
}

Index Evaluator::origin_of(Index position) const {
  return origins_ ? (*origins_)[position] : position;
}

Index Evaluator::solves() const {
  const std::scoped_lock lock(ledger_->mutex);
  return ledger_->solves;
}

Index Evaluator::left() const { return ledger_->budget - solves(); }

std::map<Index, std::string> Evaluator::failures() const {
  const std::scoped_lock lock(ledger_->mutex);
  return ledger_->failures;
}

void Evaluator::refuse_empty_log() const {
  const std::map<Index, std::string> all = failures();
  throw SolverError(all.empty()
                        ? std::string("every observation was left out")
                        : message("every observation was left out; observation ",
                                  all.begin()->first, " failed with: ", all.begin()->second));
}

void Evaluator::expect(const char* stage, Index more) const {
  workers_->stage = stage;
  workers_->expected = solves() + std::min(more, left());
  workers_->report(solves());
}

Evaluator::Answers Evaluator::solve(const std::vector<Request>& requests,
                                    const Matrix& costs) const {
  return Batch(*this, requests, costs).run();
}

std::optional<SparseVector> Evaluator::solve_sparse(Request request, const Vector& cost) const {
  const Index position = origin_of(request.position);
  const auto solve = [&](SparseVector& features) {
    solve_checked(*request.problem, cost, features);
  };
  if (lists_alternatives(*request.problem)) {
    SparseVector features;
    solve(features);
    return features;
  }
  if (ledger_->admit(position) != Status::solved) return {};
  std::optional<SparseVector> answer = workers_->recall(position, cost);
  if (answer && answer->size() == cost.size()) {
    request.position = position;
    if (workers_->checkpoint->needs_check(position))
      check_unchanged(request, *answer, cost, [&] { return afresh().solve_sparse(request, cost); });
  } else {
    SparseVector fresh;
    if (const auto failure = attempt(position, ledger_->skips, [&] { solve(fresh); })) {
      ledger_->note_failure(position, *failure);
      return {};
    }
    if (workers_->checkpoint) workers_->checkpoint->append(position, cost, fresh);
    answer = fresh;
  }
  workers_->report(solves());
  return answer;
}

}  // namespace cio::detail
