#pragma once

#include <vector>

#include "cio/offline/fit.hpp"
#include "data/situation.hpp"
#include "data/units.hpp"
#include "geometry/constraints.hpp"
#include "oracle/solver_noise.hpp"

namespace cio::detail {

/// One for each of `size` observations. Throws an InputError for unusable ones.
Vector checked_weights(const std::optional<Vector>& weights, Index size);

/// The differences from the expert's action that are known for each observation: all of them where
/// a problem lists its alternatives, and those found so far where it has only a solver.
///
/// Observations of weight zero are left out, and the others are numbered from zero.
class Evidence {
 public:
  /// `observations` must outlive this. Of `options` it takes the weights and the ways to solve.
  Evidence(const Observations& observations, const FitOptions& options);

  [[nodiscard]] Index size() const { return weights_.size(); }
  [[nodiscard]] Index dim() const { return log_->dim(); }
  [[nodiscard]] const Vector& weights() const { return weights_; }
  /// Where an observation stands in the user's log.
  [[nodiscard]] Index position(Index i) const { return positions_[i]; }
  /// The number of observations that have only a solver.
  [[nodiscard]] Index queries() const { return static_cast<Index>(queries_.size()); }
  /// The number of the observation's query, or -1.
  [[nodiscard]] Index query_of(Index i) const { return query_of_.empty() ? -1 : query_of_[i]; }
  [[nodiscard]] MatrixView differences(Index i) const;
  /// Of an observation that lists its alternatives.
  [[nodiscard]] Situation situation(Index i) const;
  /// Whether the first of its best alternatives under `cost` has the expert's features.
  [[nodiscard]] bool picks_expert(Index i, const Vector& cost) const;
  [[nodiscard]] const Units& units() const { return units_; }
  /// The features' spreads; before any difference is known, those of the experts' actions.
  [[nodiscard]] Vector scale() const;
  /// The same without what the search for cuts has found, and so whatever the log's order.
  [[nodiscard]] const Vector& first_scale() const { return first_scale_; }
  /// The observations, in an order that depends on neither the log's nor the features' units.
  [[nodiscard]] std::vector<Index> order_by_content() const;
  [[nodiscard]] Index suboptimal_answers() const { return suboptimal_; }
  /// How often each query has been solved.
  [[nodiscard]] Index passes() const { return passes_; }

  /// `first`, then the differences of every `stride`th observation.
  [[nodiscard]] Matrix gather(const MatrixView& first, Index stride = 1) const;
  /// The observation that gave the difference with this number.
  [[nodiscard]] Index owner(Index difference) const;

  /// Solves each query under its row of `costs`, and returns the answers' differences.
  Matrix solve_queries(const Matrix& costs);
  /// The same for each observation.
  Matrix solve(const Matrix& costs);
  /// Solves the queries, and keeps and returns the new differences that their costs violate.
  Matrix search(const Matrix& costs);
  /// Solves the queries under one cost at a time. It does not refer to this object. No answer beat
  /// the expert's under the cost `settled`, if there is one, so one that does is not believed.
  [[nodiscard]] Separator separator(bool batched, const Vector& settled = {}) const;

 private:
  void take_spreads();
  void check_sense(const Matrix& costs, const Matrix& answers);
  void drop_noise();

  const Observations* log_;
  BatchSolver solver_;
  Index threads_;
  Vector weights_, first_scale_;
  std::vector<Index> positions_, query_of_;
  std::vector<Observations::Query> queries_;
  std::vector<Rows> found_;
  Units units_, spread_;
  SolverNoise noise_;
  Matrix last_costs_, last_answers_;
  Index rises_ = 0,
        falls_ = 0;  // of a feature total, as its weight rises from one solve to the next
  Index suboptimal_ = 0;
  Index passes_ = 0;
};

}  // namespace cio::detail
