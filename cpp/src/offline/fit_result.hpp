#pragma once

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "cio/offline/estimate.hpp"
#include "data/log_marks.hpp"
#include "estimators/context/context_model.hpp"
#include "knowledge/knowledge_set.hpp"
#include "offline/diagnostics/diagnostics.hpp"
#include "offline/models/dense_model.hpp"
#include "offline/models/fitted_model.hpp"
#include "offline/random_effects.hpp"
#include "oracle/evaluator.hpp"
#include "problems/basis.hpp"

namespace cio::detail {

/// All that an Estimate holds beside its cost.
struct FitResult {
  struct Angles {
    Angle whole;
    Angle identified;
  };

  static const FitResult& of(const Estimate& estimate) { return *estimate.result_; }

  FitResult() = default;
  FitResult(const Json& saved, Index dim);
  /// `cost` is the estimate's, here and below.
  [[nodiscard]] Json state(const Vector& cost) const;

  /// The model, which must have a full covariance.
  [[nodiscard]] const DenseModel& dense() const { return dynamic_cast<const DenseModel&>(*model); }
  /// The cost over the coefficients of a noisy model; one for any other.
  [[nodiscard]] double factor_of(const Vector& cost) const;
  /// Null unless the log is consistent.
  [[nodiscard]] const Angles* angles_about(const Vector& cost) const;
  /// The model of the context that a decision needs. Throws an InputError if it needs none.
  [[nodiscard]] const ContextModel& needed_context() const {
    if (!context) refuse_context(nullptr);
    return *context;
  }
  /// Whether the cost may be another in a new problem, so that the log proves nothing about that.
  [[nodiscard]] bool may_vary() const { return context || is_in_context; }
  /// Those that an evaluator has counted, or else those that were saved.
  [[nodiscard]] Index solves() const { return evaluator ? evaluator->solves() : saved_solves; }

  std::shared_ptr<const FittedModel> model;
  /// Null unless the log is consistent. A noisy model may have been asked for all the same.
  std::shared_ptr<const KnowledgeSet> knowledge;
  std::optional<RandomEffects> effects;         ///< if the log named its experts
  std::optional<std::string> expert;            ///< if this result is of one of them
  std::shared_ptr<const Basis> basis;           ///< null without curves
  std::shared_ptr<const ContextModel> context;  ///< null if the fit had none
  bool is_in_context = false;                   ///< this result is that of one context
  Diagnostics diagnostics;

  Method method = Method::automatic;
  Index observations = 0;
  double weight = 0;  ///< of all observations
  double explained = 1;
  std::optional<double> matched;  ///< files before version 3 lack it
  std::optional<double> distance, inertia;
  std::vector<Index> worst, left_out;

  LogMarks marks;                   ///< older files have none
  bool has_groups = false;          ///< or experts, and more than one
  std::optional<Index> max_solves;  ///< as it was given
  Index suboptimal_answers = 0;
  std::optional<Evaluator> evaluator;
  Index saved_solves = 0;
  double budget = kDefaultBudget;
  Lazy<Angles> angles;
};

/// A cost and a result that its maker may still add to.
struct Draft {
  Vector cost;
  std::shared_ptr<FitResult> result;
};

/// The fit of the expert with this `name`; `all` itself for a stranger. Throws an InputError if the
/// log did not name its experts.
Fitted fit_of_expert(const Fitted& all, const std::string& name);

}  // namespace cio::detail
