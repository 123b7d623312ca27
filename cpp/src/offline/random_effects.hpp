#pragma once

#include <optional>
#include <string>
#include <unordered_map>
#include <vector>

#include "estimators/conformal_scores.hpp"
#include "estimators/noisy_model.hpp"
#include "io/json.hpp"

namespace cio::detail {

/// What a fit found for one of several experts.
struct Expert {
  std::string name;
  Index observations = 0;
  double weight = 0;
  double explained = 1;
  std::vector<Index> worst;  ///< counted among the expert's own observations
  Vector cost;
  Vector coefficients;  ///< as a NoisyModel's; empty if the experts share one cost
  Matrix cov_factor;    ///< R with R'R their covariance
  Matrix cuts;          ///< the expert's own, if the log is consistent
};

/// The experts of a log.
class RandomEffects {
 public:
  /// They share one cost until they are given their own.
  RandomEffects(std::vector<Expert> all, bool are_numbered, Index dim);
  RandomEffects(const Json& saved, Index dim);
  [[nodiscard]] Json state() const;

  /// Null for a stranger.
  [[nodiscard]] const Expert* find(const std::string& name) const;
  /// The spread is then rough.
  [[nodiscard]] bool has_few_experts() const { return experts.size() < 20; }
  /// The expert's own form of the `population`'s model.
  [[nodiscard]] NoisyModel model_of(const Expert& expert, NoisyModel population) const;

  std::vector<Expert> experts;  ///< whose names must not change
  bool numbered;
  Vector mean, spread;  ///< of the experts' coefficients, in the features' own units
  double blunders = 0;
  std::optional<ConformalScores> calibration;  ///< of the experts' own probabilities

 private:
  void index_names();

  std::unordered_map<std::string, std::size_t> places_;
};

}  // namespace cio::detail
