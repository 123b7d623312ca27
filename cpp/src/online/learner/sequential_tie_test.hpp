#pragma once

#include "estimators/logit/tie_lr_test.hpp"
#include "io/json.hpp"

namespace cio::detail {

/// Applies the rule on ties to a stream, in bounded memory. It looks at the tied decisions from
/// time to time, and asks more of each look, so that an expert who is indifferent is
/// ever refuted with a probability of about 1 in 6,000.
class SequentialTieTest {
 public:
  explicit SequentialTieTest(Index dim) : ties_(dim) {}
  SequentialTieTest(const Json& saved, Index dim);
  [[nodiscard]] Json state() const;

  /// A period's tied decision goes here.
  TieLrTest& ties() { return ties_; }
  /// Whether a look is due, and finds that the ties hide a preference.
  bool refutes(const Prior& prior, const Vector& scale);

 private:
  TieLrTest ties_;
  Index looks_ = 0;
};

}  // namespace cio::detail
