#pragma once

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "cio/offline/estimate.hpp"
#include "geometry/constraints.hpp"
#include "inference/descent.hpp"
#include "inference/knowledge.hpp"
#include "inference/noisy_model.hpp"
#include "io/json.hpp"
#include "offline/panel.hpp"
#include "support/lazy.hpp"
#include "data/units.hpp"

namespace cio::detail {

/// A rule that needs no fit: the least or the most of one feature, or a pick at random.
struct TrivialRule {
  Index feature = -1;  ///< -1 for the pick at random
  bool takes_least = true;
  double match = 0;       ///< the share of the log that it reproduces
  bool is_beaten = true;  ///< by the fit, beyond sampling error
};

/// What a user should know before trusting a fit.
struct Review {
  Review() = default;
  Review(const Json& saved, Index dim);
  [[nodiscard]] Json state() const;

  std::vector<Index> separated;  ///< the features whose coefficients have no finite estimate
  std::vector<Index> collinear;  ///< nearly, but not exactly
  double tied =
      0;  ///< the share of the log in which every exact cost makes the expert's action tie
  bool refuted_by_ties = false;
  bool is_searched = false;  ///< a cost that explains the log may have been missed
  bool converged = true;
  std::optional<double> chance_log_likelihood;
  /// The share of actions that no cost reached, if that is far more than the noise accounts for.
  std::optional<double> unreached;
  bool noise_at_limit = false;
  bool imitated = false;            ///< imitation overruled the moments
  std::optional<TrivialRule> rule;  ///< the best one
  std::vector<std::string> notes;   ///< on what was done to the log or the prior
};

/// The shares of a log's later half that a diagonal fit matched before it had learned from them.
struct Foresight {
  double own = 0;
  std::optional<double> of_prior;  ///< by the prior's cost, on the same observations
  bool is_ahead = true;            ///< it came closer to the expert, beyond sampling error
};

/// All that an Estimate holds beside its cost.
struct Findings {
  struct Angles {
    Angle whole;
    Angle identified;
  };

  explicit Findings(const Prior& known) : prior(known), units(known.dim()) {}
  /// Of a diagonal fit, whose descent holds the prior and the units.
  explicit Findings(Descent learned);
  static std::shared_ptr<const Findings> restore(const Json& saved, Index dim);
  Findings(const Json& saved, Index dim);
  [[nodiscard]] Json state(const Vector& cost) const;

  /// Null unless the log is consistent. `cost` is the estimate's.
  [[nodiscard]] const Angles* angles_about(const Vector& cost) const;

  Prior prior;
  Units units;
  Method method = Method::automatic;
  ModelKind model = ModelKind::exact;
  Index observations = 0;
  double weight = 0;  ///< of all observations
  Index suboptimal_answers = 0;
  double explained = 1;
  std::vector<Index> worst;
  Matrix unidentified;
  Review review;

  std::optional<Knowledge> knowledge;  ///< if the log is consistent
  std::optional<NoisyModel> noisy;     ///< of a logit or a perturbed model
  std::optional<Descent> descent;      ///< of a diagonal fit
  std::optional<Panel> panel;          ///< if the log named its experts
  std::optional<std::string> expert;   ///< if these findings are of one of them
  Foresight foresight;
  Separator separator;  ///< asks the log's solvers for more cuts
  double budget = kDefaultBudget;
  Lazy<Angles> angles;
  Lazy<Matrix> draws;  ///< the costs over which probabilities are counted or averaged
};

struct Fitted {
  Vector cost;
  std::shared_ptr<Findings> findings;
};

}  // namespace cio::detail
