#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "cio/types.hpp"

namespace cio {

/// Solves the problems at `positions` in the log, each under its row of `costs`, and returns the
/// features of the solutions, a row each. It may work in parallel. If a log has edited actions
/// whose changes are counted, each row has one more entry: the inertia, and the number of changes.
using BatchSolver = std::function<Matrix(const std::vector<Index>& positions, const Matrix& costs)>;

/// What became of one problem of a batch.
struct Solution {
  Index row = 0;                       ///< in the batch
  Vector features;                     ///< of the solver's action; of `Items`, its amounts
  std::optional<std::string> failure;  ///< why there is none
  bool is_decided = true;              ///< as for `Problem::decided_features`
};
/// As a BatchSolver, but it hands each solution to `deliver` as soon as it has it, in any order and
/// on the calling thread. A checkpoint then keeps the finished part of a batch.
using StreamingSolver = std::function<void(const std::vector<Index>& positions, const Matrix& costs,
                                           const std::function<void(const Solution&)>& deliver)>;

/// As a StreamingSolver, for `Items`. It gets a cost for each item, and delivers each one's amount.
using ItemSolver =
    std::function<void(const std::vector<Index>& positions, const std::vector<Vector>& costs,
                       const std::function<void(const Solution&)>& deliver)>;

/// What a fit does when a solver throws, or gives unusable features.
enum class OnFailure : std::uint8_t {
  raise,  ///< it ends with that error
  skip,   ///< it leaves the observation out, and says so in a note
};

}  // namespace cio
