// An action's loss is what it costs beyond the best answer, over the usual distance between its
// problem's answers. A careful action loses with the probability q, and then by an exponential
// amount with the mean s. An outlier always loses, and by at least ten times as much on average.
// That mixture is fitted by expectation maximisation.
//
// Among a few actions, outliers lose no more than a very noisy expert would. But such an expert
// would lose far more often. So without outliers, q is at least the probability that a logit with
// about the noise s takes another of the answers than the best.

#include "estimators/perturbed/outliers.hpp"

#include <algorithm>
#include <cmath>

#include "estimators/logit/logit.hpp"
#include "estimators/options.hpp"
#include "geometry/linear_algebra.hpp"
#include "support/statistics.hpp"
#include "support/tolerances.hpp"

namespace cio::detail {

void OutlierShare::add(const Matrix& answers, const Vector& cost, double weight) {
  if (answers.rows() == 0 || weight == 0) return;
  Index best = 0;
  const Vector totals = times(answers, cost.normalized());
  const double lowest = totals.minCoeff(&best);
  const double usual = answers.rows() == 1 ? answers.norm()
                                           : (answers.rowwise() - answers.row(best)).norm() /
                                                 std::sqrt(static_cast<double>(answers.rows() - 1));
  total_ += weight;
  gaps_.emplace_back((totals.array() - lowest) / std::max(usual, 1e-300));
  if (-lowest <= tolerance::kNudge * usual) return;
  losses_.push_back(-lowest / usual);
  weights_.push_back(weight);
  // An action at random has a cosine of about one over the root of the features, or more.
  const auto dim = std::max(static_cast<double>(cost.size()), kOutliers.least_features);
  strayings_.push_back(-lowest / answers.row(best).norm() * std::sqrt(dim));
}

// The best log likelihood without outliers, given the weight of the actions that `missed` the best
// answer and their `mean` loss.
double OutlierShare::fit_without(double missed, double mean) const {
  double best = -kInfinity;
  for (int step = 0; step < 8; ++step) {
    const double s = mean * std::pow(0.8, step);
    double kept = 0;
    for (const Vector& gaps : gaps_)
      kept += 1 / (-gaps.array() / (kOutliers.logit_noise * s)).exp().sum();
    const double q = std::max(missed / total_, 1 - kept / static_cast<double>(gaps_.size()));
    best = std::max(
        best, missed * (std::log(q / s) - mean / s) + (total_ - missed) * std::log(1 - q + 1e-300));
  }
  return best;
}

double OutlierShare::share() const {
  if (losses_.empty()) return 0;
  const Eigen::Map<const Eigen::ArrayXd> losses(losses_.data(), static_cast<Index>(losses_.size()));
  const Eigen::Map<const Eigen::ArrayXd> weights(weights_.data(), losses.size());
  const Eigen::Map<const Eigen::ArrayXd> strayings(strayings_.data(), losses.size());
  const double missed = weights.sum();
  const double lost = (weights * losses).sum();
  double outliers = missed / 4;
  double usual = lost / missed / 5;
  double gross = kOutliers.least_ratio * usual;
  double fit = 0;
  double strayed = 0;
  for (int round = 0; round < 60; ++round) {
    const Eigen::ArrayXd of_outlier = outliers * (-losses / gross).exp() / gross;
    const Eigen::ArrayXd of_either =
        of_outlier + (missed - outliers) * (-losses / usual).exp() / usual + 1e-300;
    fit = (weights * (of_either / total_).log()).sum() +
          (total_ - missed) * std::log(std::max(1 - missed / total_, 1e-300));
    const Eigen::ArrayXd shares = weights * of_outlier / of_either;
    const double gross_sum = (shares * losses).sum();
    strayed = (shares * strayings).sum();
    outliers = std::min(shares.sum(), missed);
    usual = std::min((lost - gross_sum) / (missed - outliers + 1e-9),
                     (lost - gross_sum + gross_sum / kOutliers.least_ratio) / missed);
    gross = std::max(gross_sum / (outliers + 1e-9), kOutliers.least_ratio * usual);
    usual = std::max(usual, gross / 1000);
  }
  const bool is_clear = fit > fit_without(missed, lost / missed) + kClearGain;
  // If most actions are such, or they follow the cost closely, they are what the expert usually
  // does.
  const bool is_apart = 2 * outliers < total_ && strayed > kOutliers.least_straying * outliers;
  return is_clear && is_apart ? outliers / total_ : 0;
}

}  // namespace cio::detail
