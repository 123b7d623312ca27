#pragma once

#include <cstdint>
#include <map>
#include <string>
#include <vector>

#include "offline/episodes/pooled_log.hpp"

namespace cio::detail {

/// What is taken to follow each action.
enum class Sequel : std::uint8_t {
  best,      ///< the best policy under the cost
  agreeing,  ///< the best of those that agree with the episodes
  soft,      ///< the logit over soft values, with the cost as its coefficients
};

/// A log in which episodes have become a choice for each of their different steps.
struct StepDataset {
  /// `log` must outlive this. Throws an UnboundedError if some process has no such sequel. With
  /// `own` costs for all experts, the steps of each are read under its own.
  StepDataset(const PooledLog& log, const Vector& cost, Sequel sequel,
              const std::map<std::string, Vector>& own = {});

  /// The first positions in the user's log that show any of these `steps`, in their order.
  [[nodiscard]] std::vector<Index> showing(const std::vector<Index>& steps) const;
  /// Whether the same totals follow the steps of both.
  [[nodiscard]] bool reads_as(const StepDataset& other) const {
    return observations.differences_ == other.observations.differences_;
  }

  Observations observations;
  FitOptions options;          ///< the log's, for these observations
  std::vector<Index> origins;  ///< for each, the first position in the user's log that shows it
  std::vector<Index> guesses;  ///< the positions of those that prove nothing

 private:
  void add_offsets(const StepChoice& choice);

  std::vector<const std::vector<Index>*> shown_in_;
};

}  // namespace cio::detail
