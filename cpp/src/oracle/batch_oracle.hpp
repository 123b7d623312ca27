#pragma once

#include <limits>
#include <vector>

#include "cio/geometry/prior.hpp"
#include "data/choice_set.hpp"
#include "data/feature_scales.hpp"
#include "geometry/constraints.hpp"
#include "oracle/evaluator.hpp"
#include "oracle/solver_noise.hpp"

namespace cio::detail {

/// One for each of `size` observations. Throws an InputError for unusable ones.
Vector checked_weights(const std::optional<Vector>& weights, Index size);

struct PartAnswers {
  Matrix differences;  ///< from the expert's action, a row each
  double share = 1;    ///< of the problem that they cover together
};

/// What a cost decides in the observations of a log.
struct Decisions {
  Matrix differences;  ///< from the expert's actions, a row each
  /// The observations' own, but zero where the solver failed, was undecided, or the budget had run
  /// out.
  Vector weights;
  /// Of the items, where those were solved with noise.
  std::vector<SparseVector> amounts = {};  // NOLINT(*-member-init): a shorter list gets no warning
  /// Where the log is solved in parts.
  std::vector<PartAnswers> parts = {};  // NOLINT(*-member-init)
};

/// As in `Items::costs`. The seed is below 2^53, so that a double holds it.
struct ItemNoise {
  double size;
  std::uint64_t seed;
};

/// The differences from the expert's action that are known for each observation: all of them where
/// a problem lists its alternatives, and those found so far where it has only a solver.
///
/// Observations of weight zero are left out, and the others are numbered from zero. One whose
/// solver fails later keeps its number, and loses its weight and its cuts.
class BatchOracle {
 public:
  /// `observations` must outlive this. A solver gets the weights that `prior` knows at their
  /// values.
  BatchOracle(const Observations& observations, const std::optional<Vector>& weights,
              Evaluator evaluator = {}, std::optional<Prior> prior = {});

  [[nodiscard]] Index size() const { return weights_.size(); }
  [[nodiscard]] Index dim() const { return log_->dim(); }
  [[nodiscard]] const Vector& weights() const { return weights_; }
  /// Where an observation stands in the user's log.
  [[nodiscard]] Index position(Index i) const { return positions_[i]; }
  /// The number of observations that have only a solver.
  [[nodiscard]] Index queries() const { return static_cast<Index>(queries_.size()); }
  /// The number of the observation's query, or -1.
  [[nodiscard]] Index query_of(Index i) const { return query_of_.empty() ? -1 : query_of_[i]; }
  /// Of a query: its cuts, the answers that beat the expert's action under the cost that gave them.
  [[nodiscard]] MatrixView differences(Index i) const;
  /// The features of the expert's action.
  [[nodiscard]] Eigen::Map<const Vector> expert(Index i) const {
    return {&log_->experts_[log_->listings_[position(i)].expert * dim()], dim()};
  }
  /// Null if its problem shows none.
  [[nodiscard]] const ActionParts* parts(Index i) const;
  /// All distinct answers so far, of a list too.
  [[nodiscard]] MatrixView answers(Index i) const;
  /// The difference of the action that was proposed, if the expert's was made by editing one.
  [[nodiscard]] std::optional<Vector> proposal(Index i) const;
  [[nodiscard]] bool has_edits() const { return !log_->edits_.empty(); }
  /// Whether the last feature counts the changes from a proposal.
  [[nodiscard]] bool has_inertia() const { return log_->has_inertia_; }
  /// Of a query, with its cuts as the alternatives.
  [[nodiscard]] ChoiceSet choice_set(Index i) const;
  [[nodiscard]] std::vector<ChoiceSet> choice_sets() const;
  /// The same number for observations with the same one of the `names`, which the whole log has or
  /// lacks.
  [[nodiscard]] std::vector<Index> clusters(const std::vector<std::string>& names) const;
  /// Whether the first of its best alternatives under `cost` has the expert's features.
  [[nodiscard]] bool picks_expert(Index i, const Vector& cost) const;
  [[nodiscard]] const FeatureScales& scales() const { return scales_; }
  /// The features' spreads; before any difference is known, those of the experts' actions.
  [[nodiscard]] Vector scale() const;
  /// The same without what the search for cuts has found, and so whatever the log's order.
  [[nodiscard]] const Vector& first_scale() const { return first_scale_; }
  /// Whether the experts' actions in the queries differ in this feature.
  [[nodiscard]] bool varies(Index feature) const { return spread_.is_known(feature); }
  /// Whether they all have it at one value, and that is zero or could be no coincidence.
  [[nodiscard]] bool is_unpaid(Index feature) const;
  /// The observations, in an order that depends on neither the log's nor the features' units.
  [[nodiscard]] std::vector<Index> order_by_content() const;
  [[nodiscard]] Index suboptimal_answers() const { return suboptimal_; }
  /// Whether a solver that reached a limit has only kept the expert's action.
  [[nodiscard]] bool has_undecided() const { return has_undecided_; }
  [[nodiscard]] const Evaluator& evaluator() const { return evaluator_; }
  /// The number of answers so far that were new.
  [[nodiscard]] Index novelties() const { return novelties_; }

  /// `first`, then the differences of every `stride`th observation.
  [[nodiscard]] Matrix gather(const MatrixView& first, Index stride = 1) const;
  /// The observation that gave the difference with this number.
  [[nodiscard]] Index owner(Index difference) const;

  /// From now on, a solve of a large problem is one of parts that together are about its size.
  void solve_in_parts() { is_in_parts_ = true; }
  /// Solves the observations `members`, each under its row of `costs`, and keeps the answers. A
  /// solver is not asked about the same cost twice in a row. With `noises`, each has items or
  /// parts.
  Decisions solve(const std::vector<Index>& members, const Matrix& costs,
                  const std::vector<ItemNoise>& noises = {});
  /// The same for all, under a row each or under the only row. If the budget or `most` allows
  /// fewer, they are a sample at random, which is the same each time.
  Decisions decide(const Matrix& costs, Index most = std::numeric_limits<Index>::max());
  /// Solves all queries, under a row of `costs` each or under the only row. Returns the new cuts.
  Matrix search(const Matrix& costs);
  /// Holds the last answers that only tied with the expert's action as cuts too. Returns whether
  /// one of them is new.
  bool cut_ties();
  /// Whether the budget allows a search, and leaves `spare` solves.
  [[nodiscard]] bool affords_pass(Index spare = 0) const {
    return evaluator_.left() >= queries() + spare;
  }
  /// Solves the queries under one cost at a time. It does not refer to this object. No answer beat
  /// the expert's under the cost `settled`, if there is one, so one that does is not believed.
  [[nodiscard]] Separator separator(bool batched, const Vector& settled = {}) const;

 private:
  // What is kept of a query beside its answers.
  struct Record {
    Rows cuts;
    Vector last_cost, last_difference;
  };

  // The requests from `first` up to `end` answer one row of a call, and are this `share` of it.
  struct Asked {
    Index row, first, end;
    double share;
  };

  void take_spreads();
  double ask(Index i, const ItemNoise* noise, std::vector<Evaluator::Request>& requests);
  void read(Index i, const Asked& asked, Evaluator::Answers& answers, const Vector& cost,
            Decisions& made);
  [[nodiscard]] Vector best_known(Index i, const Vector& cost) const;
  void judge(Index i, const Vector& cost, const Vector& difference);
  void keep(Index i, const Vector& cost, const Vector& difference, const Vector& known_scale);
  bool cut_last(Record& record);
  void keep_all(const std::vector<Index>& members, const Matrix& costs, Decisions& made);
  void drop_noise();
  void drop_failed(Index i);

  const Observations* log_;
  Evaluator evaluator_;
  std::optional<Prior> prior_;
  Vector weights_, first_scale_;
  std::vector<Index> positions_, query_of_;
  std::vector<Observations::Query> queries_;
  std::vector<Record> records_;
  std::vector<Rows> answers_;  // of each observation, once any was solved
  Rows fresh_;                 // the cuts of the last call
  FeatureScales scales_, spread_;
  SolverNoise noise_;
  bool is_noisier_ = false;
  bool is_in_parts_ = false;
  bool has_undecided_ = false;
  double spare_share_ = 0;  // of a solve, that parts have not used
  Index rises_ = 0;         // of a feature total, as its weight rises from one solve to the next
  Index falls_ = 0;
  Index judged_ = 0;
  Index suboptimal_ = 0;
  Index novelties_ = 0;
};

}  // namespace cio::detail
