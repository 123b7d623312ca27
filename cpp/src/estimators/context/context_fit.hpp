#pragma once

#include <vector>

#include "estimators/context/context_model.hpp"
#include "estimators/logit/logit.hpp"

namespace cio::detail {

/// The model of a log's contexts, while it is fitted.
struct ContextFit {
  /// The map of the observation with this number.
  [[nodiscard]] CostMap map_of(Index i, const Vector& usual) const {
    return model.map_of(model.offsets_at(regressors.row(i)), usual);
  }
  /// Fits the slopes to lists, which are numbered as the observations, from a `pooled` logit.
  void fit_lists(const std::vector<ChoiceSet>& choice_sets, Logit& pooled, const Vector& scale);

  ContextModel model;
  std::vector<const Context*> contexts;  ///< of each observation
  Matrix regressors;                     ///< the same, a row each
};

/// The cost of each observation, a row each. It is only the `usual` one if the `context` is null,
/// or has no effects.
Matrix costs_in(const ContextFit* context, const Vector& usual, const Prior& prior);

}  // namespace cio::detail
