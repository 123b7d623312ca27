#pragma once

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "cio/offline/estimate.hpp"
#include "data/feature_scales.hpp"
#include "estimators/noisy_model.hpp"
#include "estimators/sparse/perturbed_adagrad.hpp"
#include "io/json.hpp"
#include "knowledge/knowledge_set.hpp"
#include "offline/diagnostics/diagnostics.hpp"
#include "offline/random_effects.hpp"
#include "oracle/evaluator.hpp"
#include "support/lazy.hpp"

namespace cio::detail {

/// An expert who errs could have made a consistent log.
struct Luck {
  double chance = 0;    ///< that it was such an expert
  Matrix coefficients;  ///< of a logit for that case, a row for each draw
};

/// The shares of a log's later half that a diagonal fit matched before it had learned from them.
struct ProgressiveValidation {
  double own = 0;
  std::optional<double> of_prior;  ///< by the prior's cost, on the same observations
  bool is_ahead = true;            ///< it came closer to the expert, beyond sampling error
};

/// All that an Estimate holds beside its cost.
struct FitResult {
  struct Angles {
    Angle whole;
    Angle identified;
  };

  explicit FitResult(const Prior& known) : prior(known), scales(known.dim()), ranges(known.dim()) {}
  /// Of a diagonal fit, whose descent holds the prior and the units.
  explicit FitResult(PerturbedAdaGrad learned);
  static std::shared_ptr<const FitResult> restore(const Json& saved, Index dim);
  FitResult(const Json& saved, Index dim);
  [[nodiscard]] Json state(const Vector& cost) const;

  /// Null unless the log is consistent. `cost` is the estimate's.
  [[nodiscard]] const Angles* angles_about(const Vector& cost) const;

  Prior prior;
  FeatureScales scales;
  Method method = Method::automatic;
  ModelKind model = ModelKind::exact;
  Index observations = 0;
  double weight = 0;  ///< of all observations
  Index suboptimal_answers = 0;
  double explained = 1;
  std::optional<double> matched;  ///< files before version 3 lack it
  std::vector<Index> worst, left_out;
  Matrix unidentified;
  Diagnostics diagnostics;

  std::optional<KnowledgeSet> knowledge;    ///< if the log is consistent
  std::optional<NoisyModel> noisy;          ///< of a logit or a perturbed model
  std::optional<PerturbedAdaGrad> adagrad;  ///< of a diagonal fit
  std::optional<RandomEffects> effects;     ///< if the log named its experts
  std::optional<std::string> expert;        ///< if these findings are of one of them
  std::optional<Luck> luck;
  ProgressiveValidation validation;
  /// Those that an evaluator has counted, or else those that were saved.
  [[nodiscard]] Index solves() const { return evaluator ? evaluator->solves() : saved_solves; }
  std::optional<Evaluator> evaluator;
  Index saved_solves = 0;
  double budget = kDefaultBudget;
  Lazy<Angles> angles;
  std::vector<Lazy<Matrix>> ranges;  ///< of the exact trade-offs in each feature
  Lazy<Matrix> draws;                ///< the costs over which probabilities are counted or averaged
};

struct Fitted {
  Vector cost;
  std::shared_ptr<FitResult> result;
};

}  // namespace cio::detail
