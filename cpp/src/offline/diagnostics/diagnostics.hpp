#pragma once

#include <optional>
#include <string>
#include <vector>

#include "io/json.hpp"

namespace cio::detail {

/// A rule that needs no fit: the least or the most of one feature, or a pick at random.
struct TrivialRule {
  Index feature = -1;  ///< -1 for the pick at random
  bool takes_least = true;
  double match = 0;       ///< the share of the log that it reproduces
  bool is_beaten = true;  ///< by the fit, beyond sampling error
};

/// The weights in use beside the fit, on the observations that were solved under both.
struct InUse {
  double matched = 0;       ///< the share of decisions that the weights in use reproduce
  double distance = 0;      ///< their mean scaled distance from the expert's action
  double own_distance = 0;  ///< the fit's
  bool is_beaten = true;    ///< by the fit, beyond sampling error
  bool is_kept = false;     ///< they came clearly closer, and are the estimate's cost
  Index count = 0;          ///< of those observations; zero in a file that does not say
};

/// What a user should know before trusting a fit.
struct Diagnostics {
  Diagnostics() = default;
  Diagnostics(const Json& saved, Index dim);
  [[nodiscard]] Json state() const;

  /// Unit rows: the directions in which no difference varies. They are saved beside the rest.
  Matrix unidentified;
  std::vector<Index> separated;  ///< the features whose coefficients have no finite estimate
  std::vector<Index> collinear;  ///< nearly, but not exactly
  /// The share of the log in which every exact cost makes the expert's action tie.
  double tied = 0;
  bool refuted_by_ties = false;
  bool is_searched = false;  ///< a cost that explains the log may have been missed
  bool converged = true;
  std::optional<double> chance_log_likelihood;
  /// The share of actions that no cost reached, if that is far more than the noise accounts for.
  std::optional<double> unreached;
  bool noise_at_limit = false;
  bool has_waste = false;           ///< in many actions, so the fit went by how the actions vary
  std::string fitted_by;            ///< a sentence on the method, where the model leaves a choice
  std::optional<TrivialRule> rule;  ///< the best one
  std::vector<Index> never_paid;    ///< the features whose weights have only a lower bound
  std::vector<Index> curved;        ///< the features whose effect is clearly not straight
  bool is_penalised = false;        ///< the model itself holds a learned penalty, or the prior's
  bool ignores_prior = false;       ///< in its intervals, as those of formats 2 and 3 may
  bool counts_steps = false;        ///< weights and shares are of the steps of episodes
  bool counts_neighbours = false;   ///< they are of groups of neighbours
  /// In how many observations the cost was tried, if a limit kept that from being all.
  std::optional<Index> tried;
  std::optional<InUse> in_use;     ///< of a prior around a cost
  std::vector<std::string> notes;  ///< on what was done to the log or the prior
};

}  // namespace cio::detail
