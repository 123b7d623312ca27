#pragma once

#include <vector>

#include "estimators/population.hpp"
#include "offline/fit_result.hpp"
#include "oracle/batch_oracle.hpp"

namespace cio::detail {

/// Throws an InputError unless `names` are none, or a text for each of `size` observations.
void check_experts(const std::vector<std::string>& names, Index size);

/// Which expert made each observation of a fit. It fills in the findings' panel.
class GroupIndex {
 public:
  /// `oracle` and `result` must outlive this.
  GroupIndex(const FitOptions& options, BatchOracle& oracle, FitResult& result);

  /// Of the experts; zero if the log does not name them.
  [[nodiscard]] Index size() const { return static_cast<Index>(members_.size()); }
  [[nodiscard]] Index owner(Index observation) const { return owners_[observation]; }
  [[nodiscard]] const std::vector<Index>& observations_of(Index expert) const {
    return members_[expert];
  }

  /// Takes from a row of scaled coefficients all that the log leaves open.
  [[nodiscard]] Matrix determined_part() const;
  /// Gives each expert coefficients of its own, once the findings hold the population's noisy
  /// model. Coordinates y of the `mixture` stand for the scaled coefficients origin + map'y.
  void give_coefficients(const HierarchicalFit& mixture, const Matrix& map,
                         const Vector& origin) const;
  /// Gives each its cost, which may be the `population`'s with its `common` decisions, and what
  /// that explains. The observations at the positions `guesses` prove nothing.
  void finish(const Vector& population, const Decisions& common,
              const std::vector<Index>& guesses) const;

 private:
  BatchOracle* oracle_;
  FitResult* result_;
  std::vector<Index> owners_;
  std::vector<std::vector<Index>> members_;
};

}  // namespace cio::detail
