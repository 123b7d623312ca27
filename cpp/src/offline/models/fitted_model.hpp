#pragma once

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "cio/offline/estimate.hpp"
#include "cio/offline/summary.hpp"
#include "data/dataset.hpp"
#include "estimators/noisy_model.hpp"

namespace cio::detail {

struct FitResult;

/// A cost, and all else that a fit found.
struct Fitted {
  Vector cost;
  std::shared_ptr<const FitResult> result;
  const std::vector<Context>* contexts = nullptr;  ///< of the log to score, if it needs them
};

/// An account of how the expert decides, as a fit found it. It never changes, and threads may share
/// it. Where a method takes a `cost`, that is the estimate's.
class FittedModel {
 public:
  FittedModel() = default;
  virtual ~FittedModel() = default;
  FittedModel(const FittedModel&) = delete;
  FittedModel& operator=(const FittedModel&) = delete;
  FittedModel(FittedModel&&) = delete;
  FittedModel& operator=(FittedModel&&) = delete;

  [[nodiscard]] virtual ModelKind kind() const = 0;
  [[nodiscard]] virtual const Prior& prior() const = 0;
  /// The coefficients and the noise; null if the model has none.
  [[nodiscard]] virtual const NoisyModel* noisy() const { return nullptr; }
  [[nodiscard]] virtual double blunder_rate() const {
    return noisy() != nullptr ? noisy()->blunders : 0;
  }
  /// Whether some cost explains the log of this `result`.
  [[nodiscard]] virtual bool is_consistent(const FitResult& result) const = 0;

  /// Unit costs that the expert might act on, a row each.
  [[nodiscard]] virtual Matrix draw_costs(Index count, Random& random) const = 0;
  [[nodiscard]] virtual bool has_probabilities() const = 0;
  /// The logarithm of each alternative's probability. Throws an InputError if there are none.
  [[nodiscard]] virtual Vector log_probabilities(const MatrixView& alternatives) const = 0;

  /// For each weight, and for its ratio to the weight `per`. A confidence interval is `z`
  /// deviations wide. By default they are unbounded.
  [[nodiscard]] virtual std::vector<Interval> intervals(const Vector& cost, double z) const;
  [[nodiscard]] virtual std::vector<Interval> trade_offs(const Vector& cost, Index per,
                                                         double z) const;

  [[nodiscard]] virtual Score score(const Fitted& fitted, Dataset& log,
                                    const std::vector<std::string>& experts,
                                    const std::optional<Vector>& sample_weight) const = 0;
  /// `estimate` holds `result`, whose model this is.
  [[nodiscard]] virtual Summary summarise(const Estimate& estimate, const FitResult& result,
                                          std::optional<Index> per, double level) const = 0;
  /// Adds its fields to an estimate's saved state.
  virtual void save(Json& state) const = 0;
};

/// Intervals about `values` that reach at least to the two columns of `ranges`.
std::vector<Interval> intervals_within(const Vector& values, const Matrix& ranges);

}  // namespace cio::detail
