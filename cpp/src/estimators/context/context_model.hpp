#pragma once

#include <string>
#include <vector>

#include "cio/geometry/prior.hpp"
#include "data/feature_scales.hpp"
#include "estimators/context/coding.hpp"
#include "estimators/context/selection.hpp"
#include "problems/basis.hpp"
#include "problems/cost_map.hpp"

namespace cio::detail {

/// How the weights depend on a context: the block of the prior that holds the slopes, with the
/// evidence on them. Where a method takes a `usual` cost, that is the one at the mean context.
class ContextModel {
 public:
  /// It starts with no effects. The `basis` of any curves may be null. Only the first `varying`
  /// weights may get any.
  ContextModel(ContextCoding coding, const Prior& prior, const Basis* basis, Index varying);
  ContextModel(const Json& saved, Index dim);
  [[nodiscard]] Json state() const;

  [[nodiscard]] const ContextCoding& coding() const { return coding_; }
  [[nodiscard]] bool has_effects() const { return !slopes_.chosen.empty(); }
  /// Each term's slopes times these `regressors`.
  [[nodiscard]] Vector offsets_at(const Vector& regressors) const;
  [[nodiscard]] CostMap map_of(const Vector& offsets, const Vector& usual) const;
  [[nodiscard]] CostMap map_at(const Context& context, const Vector& usual) const {
    return map_of(offsets_at(coding_.regressors_of(context)), usual);
  }
  /// The cost in a context, within the `prior`.
  [[nodiscard]] Vector cost_at(const Context& context, const Vector& usual,
                               const Prior& prior) const;
  /// The covariance that the slopes' errors add to that cost.
  [[nodiscard]] Matrix covariance_at(const Context& context, const Vector& usual) const;
  /// A row for each term: how a `cost` changes with that term's offset.
  [[nodiscard]] Matrix directions(const Vector& cost, const Vector& usual) const;
  /// The same for each slope that is not zero, at these `regressors`.
  [[nodiscard]] Matrix slope_directions(const Vector& regressors, const Vector& cost,
                                        const Vector& usual) const;
  /// The standard errors of those slopes.
  [[nodiscard]] Vector slope_errors() const {
    return slopes_.covariance.diagonal().cwiseAbs().cwiseSqrt();
  }
  void move_slopes(const Vector& changes) { slopes_.values += changes; }
  /// Their intervals are `z` deviations wide. The features have these `names`.
  [[nodiscard]] std::vector<ContextEffect> effects(const std::vector<std::string>& names,
                                                   const Basis* basis, const Vector& usual,
                                                   double z) const;

  /// A fit gives the features' sizes, then all evidence anew for each step.
  void set_scale(const Vector& scale);
  void clear_evidence();
  /// Of one observation: the gradient of its log likelihood in the offsets, and its information.
  void add_evidence(const Vector& regressors, const Vector& score, const Matrix& information);
  /// One of Newton's steps, in which effects come and go. Returns the step that all observations'
  /// offsets would take alike, which is for the usual cost to take.
  Vector refit();
  /// After the usual cost has grown by this `factor`: keeps the effects that are added as they
  /// were.
  void follow_growth(double factor);
  /// Widens the intervals by a relative error with this `square`.
  void allow_for_bias(double square) {
    slopes_.covariance.diagonal() += square * slopes_.values.cwiseAbs2();
  }
  void drop_effects() { slopes_ = {}; }
  /// The model of all features but the last, which has no term.
  [[nodiscard]] ContextModel without_last(const Vector& usual) const;

  /// A learner instead adds each context, and then the `difference` of a rival from the expert's
  /// action.
  void add_context(const Context& context);
  void add_rival(const Context& context, const Vector& difference, const Vector& usual);

 private:
  // Successive weights that change together: one, or those of a curve.
  struct Term {
    Index first, size;
    bool is_factor;
  };

  [[nodiscard]] Index terms() const { return static_cast<Index>(terms_.size()); }
  [[nodiscard]] Vector units_of(const Vector& usual) const;
  void grow();

  ContextCoding coding_;
  std::vector<Term> terms_;
  FeatureScales scales_;
  // On the offsets that all share, and then on each regressor's slopes, a term after another.
  Matrix information_;
  Vector shift_;
  Selection slopes_;  // numbered without the shared offsets
};

/// Throws the InputError for a call that needs a context and has none, or the reverse.
[[noreturn]] void refuse_context(const ContextModel* model);

}  // namespace cio::detail
