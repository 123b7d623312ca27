#pragma once

#include "cio/online/online_learner.hpp"

namespace cio {

/// The learner of Gupta, Guruganesh, Lin, Mirrokni, Paes Leme and Woodruff (arXiv 2610.08735).
/// Against an optimal expert its total regret is O(sqrt(d)), whatever the horizon.
class RevocableMetric final : public OnlineLearner {
 public:
  explicit RevocableMetric(Index dim);

  /// The number of past mistakes that shape its metric now.
  [[nodiscard]] Index held() const;

 private:
  struct State;

  RevocableMetric(Vector cost, State state);
  Period learn(Round& round) override;
  static bool enrol() noexcept;
  static inline const bool kIsLoadable = enrol();

  detail::Owned<State> state_;
};

}  // namespace cio
