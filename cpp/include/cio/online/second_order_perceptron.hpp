#pragma once

#include <optional>

#include "cio/geometry/prior.hpp"
#include "cio/online/online_learner.hpp"

namespace cio {

/// CoRectron (Sakaue, arXiv 2603.20826): regret O(d log T) against an optimal expert, at O(d^2) a
/// mistake.
class SecondOrderPerceptron final : public OnlineLearner {
 public:
  struct Options {
    std::optional<Prior> prior;
    std::optional<double> regularization;  ///< lambda; 1 by default
    std::optional<bool>
        normalize;  ///< whether differences are scaled to unit length; so by default
  };

  explicit SecondOrderPerceptron(Index dim, const Options& options = {});

 private:
  struct State;

  SecondOrderPerceptron(Vector cost, State state);
  Period learn(Round& round) override;
  static bool enrol() noexcept;
  static inline const bool kIsLoadable = enrol();

  detail::Owned<State> state_;
};

}  // namespace cio
