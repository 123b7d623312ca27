#pragma once

#include "filters/hypothesis.hpp"
#include "oracle/oracle_cache.hpp"

namespace cio::detail {

/// The cuts of one period, in the features' scales, and whether they leave any cost.
class PeriodCuts {
 public:
  /// Both must outlive this.
  PeriodCuts(const ScaledOracle& oracle, const Coordinates& coordinates);

  [[nodiscard]] Matrix cuts() const { return cuts_.view(); }
  [[nodiscard]] bool has_cuts() const { return cuts_.size() > 0; }
  [[nodiscard]] bool can_ask() const;
  /// Solves under the cost at a `point`. Returns whether the answer gave a new cut.
  bool ask(const Vector& point);
  /// Solves under the cost that the expert seems to have acted on, until its action wins, or no
  /// cost is left, or half of the calls are spent.
  void replay(const Hypothesis& hypothesis);
  bool is_empty();

 private:
  bool add(Vector cut);

  const ScaledOracle* oracle_;
  const Coordinates* coordinates_;
  Rows cuts_;
  Index checked_ = 0;
  bool is_whole_;
  bool is_empty_ = false;
};

}  // namespace cio::detail
