#include "estimators/conformal_scores.hpp"

#include <algorithm>
#include <cmath>

#include "cio/monitor.hpp"
#include "estimators/options.hpp"
#include "geometry/linear_algebra.hpp"
#include "io/json.hpp"
#include "support/statistics.hpp"

namespace cio::detail {

ConformalScores::ConformalScores(std::vector<Score> scores) {
  std::sort(scores.begin(), scores.end());
  std::vector<Score> kept;
  for (std::size_t i = 0; i < scores.size(); total_ += scores[i++].second) {
    // Leaving a score out lowers some thresholds, which lengthens a shortlist by next to nothing.
    const bool is_new = i == 0 || scores[i].first > scores[i - 1].first;
    if (is_new && (i == 0 || total_ > 1.01 * kept.back().second || scores[i].first == 0)) {
      kept.emplace_back(std::max(scores[i].first, -1e300), total_);
    }
  }
  scores_.resize(static_cast<Index>(kept.size()));
  below_.resize(scores_.size());
  for (Index k = 0; k < scores_.size(); ++k) std::tie(scores_[k], below_[k]) = kept[k];
}

ConformalScores::ConformalScores(const Json& saved)
    : scores_(saved["scores"].vector(saved["scores"].length(), -1e300, 0)),
      below_(saved["below"].vector(scores_.size(), 0)),
      total_(saved["total"].number(0)) {}

Json ConformalScores::state() const {
  return Json().set("scores", scores_).set("below", below_).set("total", total_);
}

// The new pick is as likely to take any rank among the total + 1.
double ConformalScores::threshold(double level) const {
  double threshold = -kInfinity;
  for (Index k = 0; k < scores_.size() && below_[k] + 1 <= (1 - level) * (total_ + 1); ++k) {
    threshold = scores_[k];
  }
  return threshold;
}

// One Newton step undoes a decision (Rad and Maleki, 2020): the coefficients move back by S m over
// 1 - h, for the `covariance` S, the decision's gradient m, and its leverage h along that move.
ConformalScores leave_one_out(const LogitFit& fit, const Matrix& covariance,
                              const std::vector<ChoiceSet>& choice_sets, const Vector& scale) {
  // The first moves a shortlist's coverage by under a point. Each score takes time in d^2, so with
  // many features the second must do, which moves it by about one.
  constexpr Index kEnoughScores = 5000;
  constexpr Index kFewestScores = 1000;
  constexpr double kMostLeverage = 0.95;
  const Index dim = scale.size();
  const auto size = static_cast<Index>(choice_sets.size());
  const Index wanted = dim < kLogit.many_features ? kEnoughScores : kFewestScores;
  const Index stride = std::max<Index>(size / wanted, 1);
  const std::vector<Index> order =
      stride > 1 ? order_by_content(choice_sets, scale) : std::vector<Index>();
  const Matrix own =
      scale.cwiseInverse().asDiagonal() * covariance * scale.cwiseInverse().asDiagonal();
  std::vector<ConformalScores::Score> scores;
  Logit without = fit.logit;
  Vector pulls;
  Vector gradient(dim);
  Vector move(dim);
  for (Index k = 0; k < size; k += stride) {
    if (k / stride % 256 == 0) Monitor::report({"calibrating", k, size});
    const ChoiceSet& choice_set = choice_sets[stride > 1 ? order[k] : k];
    const auto rivals = choice_set.rivals(dim);
    const double unit = std::min(choice_set.weight, 1.0);
    pulls_in(fit.logit, choice_set, pulls);
    multiply_transposed(rivals, pulls, gradient);
    multiply(own, gradient, move);
    const double along = gradient.dot(move);
    const double curvature =
        times(rivals, move).cwiseAbs2().dot(pulls.head(choice_set.count)) - along * along;
    const double leverage =
        along > 0 ? std::clamp(unit * curvature / along, 0.0, kMostLeverage) : 0;
    without.coefficients = fit.logit.coefficients - unit / (1 - leverage) * move;
    const bool is_best =
        choice_set.copies == 1 && (times(rivals, without.coefficients).array() > 0).all();
    scores.emplace_back(is_best ? 0 : log_probability(without, choice_set), choice_set.weight);
  }
  return ConformalScores(std::move(scores));
}

}  // namespace cio::detail
