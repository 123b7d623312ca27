#pragma once

#include <vector>

#include "cio/offline/fit.hpp"
#include "geometry/constraints.hpp"
#include "inference/units.hpp"

namespace cio::detail {

/// The differences from the expert's action that are known for each observation: all of them where
/// a problem lists its alternatives, and those found so far where it has only a solver.
class Evidence {
 public:
  /// `observations` must outlive this.
  Evidence(const Observations& observations, BatchSolver solver);

  [[nodiscard]] Index size() const { return log_->size(); }
  [[nodiscard]] Index dim() const { return log_->dim(); }
  /// The number of observations that have only a solver.
  [[nodiscard]] Index queries() const { return static_cast<Index>(log_->queries_.size()); }
  /// The number of the observation's query, or -1.
  [[nodiscard]] Index query_of(Index position) const {
    return query_of_.empty() ? -1 : query_of_[position];
  }
  [[nodiscard]] MatrixView differences(Index position) const;
  [[nodiscard]] const Units& units() const { return units_; }
  /// The features' spreads; before any difference is known, those of the experts' actions.
  [[nodiscard]] Vector scale() const;
  [[nodiscard]] Index suboptimal_answers() const { return suboptimal_; }

  /// `first`, then the differences of every `stride`th observation, at unit length.
  [[nodiscard]] Matrix cuts(const MatrixView& first, Index stride = 1) const;
  /// The position of the observation that gave the difference with this number.
  [[nodiscard]] Index owner(Index difference) const;

  /// Solves each query under its row of `costs`. Returns the new differences that these violate.
  Matrix search(const Matrix& costs);
  /// Solves the queries under one cost at a time. It does not refer to this object.
  [[nodiscard]] Separator separator(bool batched) const;

 private:
  const Observations* log_;
  BatchSolver solver_;
  std::vector<Index> query_of_;
  std::vector<Rows> found_;
  Units units_, spread_;
  Index suboptimal_ = 0;
};

}  // namespace cio::detail
