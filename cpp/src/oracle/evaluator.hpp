#pragma once

#include <filesystem>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "cio/offline/solvers.hpp"
#include "data/dataset.hpp"

namespace cio::detail {

/// Each is as in `FitOptions`.
struct EvaluatorOptions {
  BatchSolver solver;
  StreamingSolver streaming_solver;
  Index threads = 1;
  std::optional<Index> max_solves;
  std::optional<std::filesystem::path> checkpoint;
  OnFailure on_failure = OnFailure::raise;
  ItemSolver item_solver = nullptr;
  StreamingSolver part_solver = nullptr;
  // NOLINTNEXTLINE(*-member-init): a shorter list gets no warning
  std::vector<std::string> fingerprints = {};
};

/// The one caller of a log's solvers. It sends out batches, checks and counts the answers, keeps
/// the budget and the checkpoint, and notes failures. Copies share all that, and threads may share
/// a copy that is `for_later`.
class Evaluator {
 public:
  struct Request {
    Index position = 0;
    const Problem* problem = nullptr;
    /// If it is not null, these are solved in the problem's place, with noise as in `Items::costs`.
    const Items* items = nullptr;
    double noise = 0;
    std::uint64_t seed = 0;
    /// Or this solves the part with that seed. Further parts of a problem follow the first, and all
    /// together count as one solve.
    const PartSolver* parts = nullptr;
    bool is_further = false;
  };
  enum class Status : char {
    solved,
    failed,        ///< now or before, under `OnFailure::skip`
    unaffordable,  ///< the budget is used up, so the solver was not called
    undecided,     ///< as for `Problem::decided_features`
  };
  struct Answers {
    [[nodiscard]] std::optional<Vector> solved(Index row) const {
      return statuses[row] == Status::solved ? std::optional<Vector>(features.row(row))
                                             : std::nullopt;
    }

    Matrix features;  ///< a row each, which is zero unless it was solved
    std::vector<Status> statuses;
    std::vector<SparseVector> amounts;  ///< where items were solved
  };

  /// One problem after another, without a budget.
  Evaluator();
  /// Opens the checkpoint, if `options` name one.
  Evaluator(const Dataset& log, const EvaluatorOptions& options);

  /// For a log that was derived from this one, whose observation k stems from `origins[k]`.
  [[nodiscard]] Evaluator renumbered(std::vector<Index> origins) const;
  /// For use after the fit: the same count and budget, without its workers and its checkpoint.
  [[nodiscard]] Evaluator for_later() const;
  /// The same workers and the same rule for failures, with no budget, count or checkpoint.
  [[nodiscard]] Evaluator afresh() const;

  /// Answers from the checkpoint count too, so that a resumed fit takes the same course.
  [[nodiscard]] Index solves() const;
  /// Without a budget, more than any fit can use.
  [[nodiscard]] Index left() const;
  /// By position in the user's log.
  [[nodiscard]] std::map<Index, std::string> failures() const;
  /// Throws a SolverError that gives the first of those.
  [[noreturn]] void refuse_empty_log() const;

  /// Names the work for progress reports, and says how many `more` solves the fit expects.
  void expect(const char* stage, Index more) const;
  /// Solves each problem under its row of `costs`, in order while the budget lasts.
  [[nodiscard]] Answers solve(const std::vector<Request>& requests, const Matrix& costs) const;
  /// The same for one problem, in the non-zeros. It is empty unless it was solved.
  [[nodiscard]] std::optional<SparseVector> solve_sparse(Request request, const Vector& cost) const;

 private:
  struct Ledger;
  struct Workers;
  class Batch;

  [[nodiscard]] Index origin_of(Index position) const;

  std::shared_ptr<Ledger> ledger_;
  std::shared_ptr<Workers> workers_;
  std::shared_ptr<const std::vector<Index>> origins_;
};

}  // namespace cio::detail
