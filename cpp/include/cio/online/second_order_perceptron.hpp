#pragma once

#include <optional>

#include "cio/detail/perceptron.hpp"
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
  explicit SecondOrderPerceptron(const detail::Json& saved);

 private:
  Period learn(Round& round) override;
  [[nodiscard]] const char* class_name() const override { return "SecondOrderPerceptron"; }
  [[nodiscard]] detail::Json learner_state() const override;

  Prior prior_;
  bool normalize_;
  detail::Perceptron perceptron_;
};

}  // namespace cio
