#pragma once

#include <memory>

#include "cio/problems/problem.hpp"

namespace cio::detail {

/// A linear map from the usual cost c to that of one observation: M = diag(factors) + offset dual'.
/// An action with the features f pays f'Mc, so under c it is an ordinary one with the features M'f.
struct CostMap {
  /// M c
  [[nodiscard]] Vector cost(const Vector& usual) const {
    return factors.cwiseProduct(usual) + dual.dot(usual) * offset;
  }
  /// M'f
  [[nodiscard]] Vector features(const Vector& own) const {
    return factors.cwiseProduct(own) + offset.dot(own) * dual;
  }
  /// The same two for each row.
  [[nodiscard]] Matrix cost_rows(const MatrixView& usual) const;
  [[nodiscard]] Matrix feature_rows(const MatrixView& own) const;
  /// The same map, of costs that are multiplied by `scale` entry by entry.
  [[nodiscard]] CostMap scaled(const Vector& scale) const {
    return {factors, offset.cwiseProduct(scale), dual.cwiseQuotient(scale)};
  }

  Vector factors, offset, dual;
};

/// The `problem`, which must outlive the result, with its features mapped. A list stays a list, and
/// `Items` keep their items.
std::unique_ptr<Problem> mapped(const Problem& problem, const CostMap& map);

}  // namespace cio::detail
