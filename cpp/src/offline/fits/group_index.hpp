#pragma once

#include <string>
#include <vector>

#include "cio/offline/fit.hpp"
#include "offline/random_effects.hpp"
#include "oracle/batch_oracle.hpp"

namespace cio::detail {

/// Throws an InputError unless `names` are none, or a text for each of `size` observations.
void check_experts(const std::vector<std::string>& names, Index size);

/// Which expert made each observation of a fit.
class GroupIndex {
 public:
  GroupIndex(const FitOptions& options, const BatchOracle& oracle);

  /// Of the experts; zero if the log does not name them.
  [[nodiscard]] Index size() const { return static_cast<Index>(members_.size()); }
  /// Each observation's expert.
  [[nodiscard]] const std::vector<Index>& owners() const { return owners_; }
  [[nodiscard]] const std::vector<Index>& observations_of(Index expert) const {
    return members_[expert];
  }
  /// The experts, who all share one cost.
  [[nodiscard]] RandomEffects alike() const { return {experts_, are_numbered_, dim_}; }

 private:
  std::vector<Expert> experts_;
  std::vector<Index> owners_;
  std::vector<std::vector<Index>> members_;
  bool are_numbered_;
  Index dim_;
};

}  // namespace cio::detail
