#pragma once

#include <optional>

#include "cio/offline/fit.hpp"
#include "estimators/perturbed/passes.hpp"
#include "offline/fits/comparison.hpp"
#include "offline/fits/estimation.hpp"
#include "offline/fits/exact_fit.hpp"
#include "offline/fits/group_index.hpp"

namespace cio::detail {

/// Fits one or more experts who are optimal for a cost plus noise, through any solver.
class PerturbedFit {
 public:
  struct Candidate {
    Perturbed model;
    NoisyModel noisy;
    Vector factors;  // from the model's cost to the scaled coefficients
    Decided decided;
  };

  /// All must outlive this. It plans with the budget that is left now. It fits the
  /// `context` too, unless that is null.
  PerturbedFit(BatchOracle& oracle, const GroupIndex& groups, const Prior& prior,
               const FitOptions& options, const Plan& plan, std::optional<FirstFit> first,
               ContextFit* context);

  /// What a search for an exact cost must leave of the budget.
  [[nodiscard]] ExactFit::Reserve reserve() const;
  /// Takes the first few passes, where a search for an exact cost could use up the budget or would
  /// not know the weights' sizes. Returns a guide for that search, if the weights' sizes are then
  /// known.
  std::optional<Vector> warm_up();
  /// Finishes the passes, and returns their average in the prior's units, with its decisions.
  /// If the expert `may_be_optimal`, no search has shown otherwise.
  Candidate run(bool may_be_optimal);
  /// The features' scales in all answers so far.
  [[nodiscard]] FeatureScales scales() const { return sorted_.scales(); }
  /// Makes a model of that, with these `scales`.
  Estimation result(const Candidate& best, const FeatureScales& scales);

 private:
  [[nodiscard]] double passes_left() const;
  [[nodiscard]] Index solves_needed() const;
  [[nodiscard]] bool is_logarithmic() const { return plan_.link == Link::log; }
  void cheapen_unpaid();
  [[nodiscard]] bool has_effects() const {
    return context_ != nullptr && context_->model.has_effects();
  }
  [[nodiscard]] Rows rivals(const Vector& usual) const;
  void keep_to_cuts(Vector& cost) const;
  void diagnose(const Perturbed& model);
  Vector raise_never_paid(Perturbed& model, Vector& cost) const;
  Candidate candidate_of(Perturbed model);
  Decisions decisions_under(const Vector& cost);
  [[nodiscard]] double outlier_share(const Vector& usual) const;
  void tell_experts_apart(Perturbed& model);
  std::optional<Candidate> without_waste(const Candidate& plain);

  BatchOracle* oracle_;
  const GroupIndex* groups_;
  const Prior* prior_;
  const FitOptions* options_;
  ContextFit* context_;
  SortedOracle sorted_;
  Random random_;
  Plan plan_;
  Index check_;     // the solves that are kept for the final cost's decisions
  double planned_;  // passes
  Passes passes_;
  Diagnostics diagnostics_;
  std::optional<HierarchicalFit> mixed_;
};

}  // namespace cio::detail
