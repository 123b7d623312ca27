#include "estimators/conformal_scores.hpp"

#include <algorithm>
#include <cmath>

#include "cio/monitor.hpp"
#include "geometry/linear_algebra.hpp"
#include "io/json.hpp"
#include "support/statistics.hpp"

namespace cio::detail {
namespace {

constexpr int kFolds = 5;

// The choice sets' weights lie end to end on a line, whose unit steps go to the folds in turn. So a
// weight is shared out just as that many repeats would be. This is a fold's share up to `end`.
double share_of_fold(double end, int fold) {
  const double turns = std::floor(end / kFolds);
  return turns + std::clamp(end - turns * kFolds - fold, 0.0, 1.0);
}

}  // namespace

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

ConformalScores cross_validate(const LogitSolver& solver, const std::vector<ChoiceSet>& choice_sets,
                               const Logit& fitted, const Vector& scale, std::uint64_t seed) {
  // More scores than this move a shortlist's coverage by less than half a point.
  constexpr std::size_t kEnoughScores = 10'000;
  const std::vector<Index> order = order_by_content(choice_sets, scale);
  double total = 0;
  for (const ChoiceSet& choice_set : choice_sets) total += choice_set.weight;
  const double unit = std::min(1.0, total / static_cast<double>(choice_sets.size()));
  std::vector<ConformalScores::Score> scores;
  for (int fold = 0; fold < kFolds && scores.size() < kEnoughScores; ++fold) {
    Monitor::report({"calibrating", fold, kFolds});
    std::vector<ChoiceSet> rest = choice_sets;
    std::vector<ChoiceSet> held;
    auto end = static_cast<double>(seed % kFolds);
    for (const Index i : order) {
      const double start = std::exchange(end, end + choice_sets[i].weight / unit);
      const double share = unit * (share_of_fold(end, fold) - share_of_fold(start, fold));
      if (share <= 0) continue;
      rest[i].weight = std::max(rest[i].weight - share, 0.0);
      held.emplace_back(choice_sets[i]).weight = share;
    }
    const Logit logit = solver.maximize(rest, fitted, 0.01).logit;
    for (const ChoiceSet& choice_set : held) {
      const bool is_best =
          choice_set.copies == 1 &&
          (times(choice_set.rivals(scale.size()), logit.coefficients).array() > 0).all();
      scores.emplace_back(is_best ? 0 : log_probability(logit, choice_set), choice_set.weight);
    }
  }
  return ConformalScores(std::move(scores));
}

}  // namespace cio::detail
