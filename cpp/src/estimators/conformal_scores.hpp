#pragma once

#include <utility>
#include <vector>

#include "estimators/logit/logit.hpp"
#include "io/json.hpp"

namespace cio::detail {

/// How unlikely a model found the picks that it had not seen: the scores of conformal prediction
/// (Vovk, Gammerman and Shafer, 2005). A shortlist holds the best alternative, and all whose
/// probability reaches a threshold that so few picks fell short of.
class ConformalScores {
 public:
  /// A pick's log probability and its weight. One that was the model's own choice has the score
  /// zero.
  using Score = std::pair<double, double>;

  explicit ConformalScores(std::vector<Score> scores);
  explicit ConformalScores(const Json& saved);
  [[nodiscard]] Json state() const;

  /// A log probability; minus infinity if too few picks were seen to promise `level`.
  [[nodiscard]] double threshold(double level) const;

 private:
  Vector scores_;  // ascending, and thinned out
  Vector below_;   // the weight of all lower scores
  double total_ = 0;
};

/// Scores each choice set under about the logit that a `fit` without it would have given.
ConformalScores leave_one_out(const LogitFit& fit, const Matrix& covariance,
                              const std::vector<ChoiceSet>& choice_sets, const Vector& scale);

}  // namespace cio::detail
