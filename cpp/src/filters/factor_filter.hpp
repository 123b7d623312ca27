#pragma once

#include <optional>

#include "estimators/perturbed/log_normal_filter.hpp"
#include "filters/cusum.hpp"
#include "oracle/oracle_cache.hpp"

namespace cio::detail {

/// Follows an expert through a solver, under a prior with a factor: a filter on the weights'
/// logarithms, and a CUSUM for a sudden change. It serves whether the expert errs or not.
class FactorFilter {
 public:
  /// `prior` is around a cost, with a factor, here and below.
  explicit FactorFilter(const Prior& prior) : filter_(prior) {}
  /// From a `cost` that was fitted to this many `decisions`.
  FactorFilter(const Prior& prior, const Vector& cost, double decisions);
  FactorFilter(const Json& saved, Index dim);
  [[nodiscard]] Json state() const;

  [[nodiscard]] const LogNormalFilter& filter() const { return filter_; }

  /// Compares the expert's action with the one that was played, and with a few more answers.
  void observe(OracleCache& oracle, const Prior& prior, const Vector& scale, Random& random);
  /// Before a period: watches for a change, and allows for drift if the expert is known to err. If
  /// the `played` difference shows a change, returns how many periods earlier it came.
  std::optional<Index> watch(const Vector& played, const Prior& prior, bool errs);

 private:
  LogNormalFilter filter_;
  Cusum cusum_;
};

}  // namespace cio::detail
