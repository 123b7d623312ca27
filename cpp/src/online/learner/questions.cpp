// Which actions to show. With unit costs u from the posterior, the expert prefers one of two
// actions with the probability p(u) = Phi(g'u / (s n)), as in filters/comparisons.cpp.
// An answer moves the posterior's mean by a vector whose expected square is
//
//     |cov(u, p)|^2 / (E p (1 - E p)),
//
// and the pair for which that is largest is shown. Through a solver, the candidates are the answers
// to a few of the u. Further actions are those that add most of that gain with the ones chosen.

#include "online/learner/questions.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <set>

#include "data/difference.hpp"
#include "filters/options.hpp"
#include "geometry/linear_algebra.hpp"
#include "geometry/prior_geometry.hpp"
#include "io/envelope.hpp"
#include "online/learner/options.hpp"
#include "oracle/checkpoint.hpp"
#include "support/checks.hpp"
#include "support/tolerances.hpp"

namespace cio::detail {

namespace {

class Questioner {
 public:
  Questioner(const LearnerState& state, const Problem& problem, Index period, Index dim)
      : state_(&state),
        problem_(&problem),
        asked_(state.asked.begin(), state.asked.end()),
        random_(period, 5 + state.asked.size()),
        actions_(dim),
        seen_(dim),
        sample_(drawn()) {
    normalize();
  }

  // If the answers give no new pair, the last costs are drawn further out, and then from anywhere
  // in the prior.
  void solve_for_candidates(const std::function<Vector(const Vector&)>& solve, Index count) {
    constexpr Index kHalf = kQuestion.solves / 2;
    const PriorGeometry prior(sample_.prior);
    const Vector mean = units_.colwise().mean();
    for (Index k = 0, misses = 0; k < kQuestion.solves; ++k) {
      if (k >= kHalf && (actions_.size() < count || best_pair().gain < 0)) ++misses;
      const double share = static_cast<double>(k % kHalf) / (kHalf - 1);
      const double reach = misses > 0 ? std::pow(kQuestion.most_reach, misses + 1)
                                      : 1 + share * (kQuestion.most_reach - 1);
      const Vector scaled = misses > 2 ? random_.normals(mean.size())
                                       : Vector(mean + reach * centered_.row(k).transpose());
      const Vector features = solve(prior.with_known_values(
          prior.playable(scaled.cwiseQuotient(sample_.scale), sample_.scale)));
      check_vector(features, mean.size(), "the features of the solver's action");
      add(features, k);
    }
  }

  // Of a long list, the rows that are best under some draw, and then some at random.
  void list_candidates(const Matrix& rows) {
    check_size(rows.cols(), sample_.scale.size(), "an alternative");
    std::vector<Index> order(rows.rows());
    std::iota(order.begin(), order.end(), 0);
    random_.shuffle(order);
    for (Index k = 0; rows.rows() > kQuestion.most_rows && k < kQuestion.most_rows / 2; ++k) {
      Index best = 0;
      times(rows, sample_.costs.row(k).transpose()).minCoeff(&best);
      add(rows.row(best), best);
    }
    for (const Index i : order) {
      if (actions_.size() < kQuestion.most_rows) add(rows.row(i), i);
    }
    if (actions_.size() < 2)
      throw InputError("the problem has only one action, so there is nothing to ask");
  }

  // The candidates show the features' scales, so the costs are drawn again.
  Question<Index> choose(Index count, std::vector<std::string>& asked) {
    sample_ = drawn();
    normalize();
    const Pair best = best_pair();
    if (best.gain < 0) {
      return {{0, true,
               actions_.size() < 2 ? "The solver gave the same action under all weights that were "
                                     "tried, so the problem seems to have only one action."
                                   : "All pairs of the actions that were found have been shown."},
              {}};
    }
    std::vector<Index> chosen{best.first, best.second};
    while (static_cast<Index>(chosen.size()) < count && extend(chosen)) {
    }
    const double gain = std::sqrt(best.gain);
    Question<Index> question{{gain, gain < kQuestion.settled_gain, {}}, {}};
    for (std::size_t i = 0; i < chosen.size(); ++i) {
      question.actions.push_back(numbers_[chosen[i]]);
      for (std::size_t j = 0; j < i; ++j) asked.push_back(key_of(chosen[i], chosen[j]));
    }
    const auto extra = static_cast<Index>(asked.size()) - kQuestion.most_remembered;
    if (extra > 0) asked.erase(asked.begin(), asked.begin() + extra);
    return question;
  }

  [[nodiscard]] MatrixView seen() const { return seen_.view(); }

 private:
  struct Pair {
    double gain = -1;
    Index first = 0, second = 0;
  };

  CostSample drawn() { return state_->sample(*problem_, seen(), kQuestion.draws, random_); }

  void normalize() {
    for (auto cost : sample_.costs.rowwise())
      cost = PriorGeometry(sample_.prior).playable(cost, sample_.scale);
    units_ = unit_rows(sample_.costs * sample_.scale.asDiagonal());
    centered_ = units_.rowwise() - units_.colwise().mean();
    sizes_ =
        units_.cwiseAbs2().colwise().mean().cwiseSqrt().transpose().cwiseQuotient(sample_.scale);
    usual_ = seen_.size() > 0 ? (seen() * sizes_.asDiagonal()).cwiseAbs2().mean() : 0;
  }

  void add(const Vector& features, Index number) {
    Vector difference;
    for (Index k = 0; k < actions_.size(); ++k) {
      subtract_in(problem_, features, actions_[k], difference);
      const double size = features.cwiseQuotient(sample_.scale).norm();
      const double least =
          problem_->alternatives() != nullptr ? 0 : tolerance::kSameDifference * size;
      if (difference.cwiseQuotient(sample_.scale).norm() <= least) return;
    }
    if (actions_.size() > 0) seen_.append(difference);
    actions_.append(features);
    numbers_.push_back(number);
    // Single precision hides a solver's rounding.
    keys_.push_back(fingerprint(features.cast<float>().cast<double>()));
  }

  [[nodiscard]] std::string key_of(Index i, Index j) const {
    return checksum(std::min(keys_[i], keys_[j]) + std::max(keys_[i], keys_[j]));
  }

  // Its square; -1 for a pair that was shown before.
  [[nodiscard]] double gain_of(Index i, Index j) const {
    if (asked_.count(key_of(i, j)) > 0) return -1;
    const Vector difference = actions_[i] - actions_[j];
    const double noise =
        sample_.noise *
        std::sqrt(kComparisons.own_size * difference.cwiseProduct(sizes_).squaredNorm() + usual_);
    const Eigen::ArrayXd margins = times(units_, difference.cwiseQuotient(sample_.scale));
    // A logistic curve of the same slope stands in for Phi.
    const Eigen::ArrayXd first = (-1.6 / std::max(noise, 1e-100) * margins).logistic();
    const double share = first.mean();
    const Vector shift =
        transposed_times(centered_, first.matrix()) / static_cast<double>(first.size());
    return shift.squaredNorm() / (share * (1 - share) + 1e-9);
  }

  [[nodiscard]] Pair best_pair() const {
    Pair best;
    for (Index i = 0; i < actions_.size(); ++i) {
      for (Index j = 0; j < i; ++j) {
        if (const double gain = gain_of(i, j); gain > best.gain) best = {gain, j, i};
      }
      Monitor::poll();
    }
    return best;
  }

  bool extend(std::vector<Index>& chosen) const {
    Pair best;
    for (Index i = 0; i < actions_.size(); ++i) {
      double sum = 0;
      for (const Index j : chosen) {
        const double gain = i == j ? -1 : gain_of(i, j);
        sum = gain < 0 || sum < 0 ? -1 : sum + gain;
      }
      if (sum > best.gain) best = {sum, i, i};
    }
    if (best.gain >= 0) chosen.push_back(best.first);
    return best.gain >= 0;
  }

  const LearnerState* state_;
  const Problem* problem_;
  std::set<std::string> asked_;
  Random random_;
  Rows actions_, seen_;  // the candidates, and the differences of successive ones
  CostSample sample_;
  Matrix units_, centered_;  // the scaled costs
  Vector sizes_;             // of their weights, in the features' own units
  double usual_ = 0;         // the mean square of a term in a difference
  std::vector<Index> numbers_;
  std::vector<std::string> keys_;
};

}  // namespace

Question<Index> choose_question(LearnerState& state, const Problem& problem, Index count,
                                Index period, Index dim,
                                const std::function<Vector(const Vector&)>& solve) {
  check_range(static_cast<double>(count), 2, static_cast<double>(kQuestion.solves), "count");
  Questioner questioner(state, problem, period, dim);
  if (solve) {
    questioner.solve_for_candidates(solve, count);
  } else if (const Matrix* rows = problem.alternatives()) {
    questioner.list_candidates(*rows);
  } else {
    throw InputError("solve is needed, since the problem does not list its alternatives");
  }
  Question<Index> question = questioner.choose(count, state.asked);
  state.note_scales(questioner.seen());
  return question;
}

}  // namespace cio::detail
