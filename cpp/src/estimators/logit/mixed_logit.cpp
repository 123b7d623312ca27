// The panel mixed logit (Revelt and Train, 1998), by the Gaussian variational approximation
// (Ormerod and Wand, 2012). The normal distribution that is nearest to an expert's posterior is the
// population times a site whose precision and gradient are the log likelihood's, each averaged over
// that same distribution. So sites and population are refitted in turn until neither moves.
//
// With few decisions each that normal is too narrow, and loses a tenth of the spread. So the
// averages are corrected to those over the posterior itself, by importance weights. With e the
// logarithm of the likelihood over the site, the posterior's moments are matched if the gradient of
// e has the mean zero, and the site's precision also loses its variance. The averages are over one
// fixed set of points, so the fit is deterministic, and a weight acts exactly as that many repeats.

#include "estimators/logit/mixed_logit.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "cio/monitor.hpp"
#include "estimators/options.hpp"
#include "geometry/linear_algebra.hpp"
#include "support/random.hpp"

namespace cio::detail {
namespace {

using PerPoint = Eigen::Array<double, 1, Eigen::Dynamic>;

// The logit's derivatives, as in logit.cpp, averaged over one expert's possible coefficients. The
// curvature leaves out the part that blunders make negative.
class Expectation {
 public:
  Expectation(const GroupPosterior& member, const Matrix& points, const Vector& scale,
              double blunders)
      : inverse_scale_(scale.cwiseInverse()),
        coefficients_(inverse_scale_.asDiagonal() *
                      (product(points, member.cov_factor).transpose().colwise() + member.mean)),
        blunders_(blunders),
        importance_(PerPoint::Ones(points.rows())),
        logs_(PerPoint::Zero(points.rows())),
        gradients_(Matrix::Zero(scale.size(), points.rows())),
        curvature_(Matrix::Zero(scale.size(), scale.size())) {}

  // The chosen alternative's probability at each point. It leaves the rivals' in `shares_`.
  const PerPoint& probabilities(const ChoiceSet& choice_set) {
    const auto rivals = choice_set.rivals(coefficients_.rows());
    shares_.resize(choice_set.count, coefficients_.cols());
    lowest_.setZero(coefficients_.cols());
    for (Index k = 0; k < choice_set.count; ++k) {
      multiply_transposed(coefficients_, rivals.row(k), shares_.row(k));
      if (choice_set.offsets != nullptr) shares_.row(k).array() += choice_set.offsets[k];
      lowest_ = lowest_.min(shares_.row(k).array());
    }
    own_ = lowest_.max(-600.0).exp();
    total_ = choice_set.own_odds() * own_;
    for (auto row : shares_.rowwise()) {
      row = (lowest_ - row.array()).max(-600.0).exp();
      total_ += row.array();
    }
    total_ = total_.inverse();
    shares_.array().rowwise() *= total_;
    own_ *= total_;
    return total_ = (1 - blunders_) * own_ + blunders_ / choice_set.size();
  }

  // Whether no rival is as likely, after `probabilities`.
  [[nodiscard]] bool favours_chosen() const {
    return shares_.rows() == 0 || shares_.rowwise().sum().maxCoeff() < own_.sum();
  }

  void add(const ChoiceSet& choice_set, double weight) {
    const auto rivals = choice_set.rivals(coefficients_.rows());
    const PerPoint& chance = probabilities(choice_set);
    const double each = weight / static_cast<double>(chance.size());
    if (blunders_ > 0) {
      inlier_ = (1 - blunders_) * own_ / chance;
      weighted_ = shares_.array().rowwise() * inlier_;
      inlier_ = (1 / choice_set.size() - own_) / chance;
      blunder_slope += each * (importance_ * inlier_).sum();
      blunder_curvature += each * (importance_ * inlier_.square()).sum();
    }
    if (blunders_ == 0) weighted_ = shares_;
    logs_ += weight * chance.log();
    for (Index k = 0; k < choice_set.count; ++k)
      add_outer(gradients_, weight, rivals.row(k), weighted_.row(k));
    weighted_.array().rowwise() *= importance_;
    const Matrix& weighted = weighted_;
    means_ = each * weighted.rowwise().sum();
    if (choice_set.count <= rivals.cols()) {
      inner_.noalias() = -each * weighted.lazyProduct(shares_.transpose());
      inner_.diagonal() += means_;
      half_.noalias() = inner_.lazyProduct(rivals);
      curvature_.noalias() += rivals.transpose().lazyProduct(half_);
    } else {
      const Matrix across = rivals.transpose();
      curvature_ += product(across * means_.asDiagonal(), rivals) -
                    each * inner_products(product(across, weighted), product(across, shares_));
    }
  }

  // Before `add`: the points count by these weights, whose mean is one.
  void weigh(const PerPoint& importance) { importance_ = importance; }

  // The log likelihood at each point, less that of the `site` about the `member`'s mean, and with
  // the `offsets` of the points from that mean.
  [[nodiscard]] PerPoint excess(const GaussianSite& site, const GroupPosterior& member,
                                const Matrix& offsets) const {
    return logs_ + (product(offsets, site.precision).cwiseProduct(offsets).rowwise().sum() / 2 -
                    times(offsets, member.score))
                       .transpose()
                       .array();
  }

  // The variance of that excess's gradient.
  [[nodiscard]] Matrix excess_variance(const GaussianSite& site, const Matrix& offsets) const {
    Matrix rows =
        gradients_.transpose() * inverse_scale_.asDiagonal() + product(offsets, site.precision);
    const Vector shares = importance_.transpose() / importance_.sum();
    rows.rowwise() -= transposed_times(rows, shares).transpose();
    return squared(shares.cwiseSqrt().asDiagonal() * rows);
  }

  // Both are in the coefficients times their scales.
  [[nodiscard]] Vector gradient() const {
    return times(gradients_, importance_.transpose().matrix()).cwiseProduct(inverse_scale_) /
           importance_.sum();
  }
  [[nodiscard]] Matrix curvature() const {
    return inverse_scale_.asDiagonal() * curvature_ * inverse_scale_.asDiagonal();
  }

  double blunder_slope = 0, blunder_curvature = 0;

 private:
  Vector inverse_scale_;
  Matrix coefficients_;  // a column per point
  double blunders_;
  PerPoint importance_, logs_;
  Matrix gradients_, curvature_;  // the former has a column per point
  // Storage that the choice sets share.
  Matrix shares_, weighted_, inner_, half_;
  PerPoint lowest_, own_, total_, inlier_;
  Vector means_;
};

// Newton's step on one expert's site. It is cut short where it is long, or keeps turning back.
class Stepper {
 public:
  explicit Stepper(Index dim) : last_(Vector::Zero(dim)) {}

  // Returns the length of the move that is left to make.
  double step(const Population& population, const GroupPosterior& member, const Vector& gradient,
              const Matrix& seen, GaussianSite& site) {
    Matrix curvature = site.precision + pace_ * (seen - site.precision);
    const Vector move = population.member({curvature, member.mean, gradient}).mean - member.mean;
    const bool turns = move.dot(last_) < -last_.squaredNorm() / 2;
    pace_ = turns ? pace_ / 2 : std::min(1.25 * pace_, 1.0);
    last_ = move;
    const double length = std::min(pace_, (1 + member.mean.norm() / 2) / move.norm());
    site = {std::move(curvature), member.mean, member.score + length * (gradient - member.score)};
    return move.norm();
  }

 private:
  Vector last_;
  double pace_ = 1;
};

// With fewer decisions each, a posterior is further from a normal, and takes more points.
Index pairs_for(const MixedLogit::Groups& groups) {
  double decisions = 0;
  for (const auto& group : groups) {
    for (const ChoiceSet& choice_set : group) decisions += choice_set.weight;
  }
  const double pairs = kLogit.work_of_expert * static_cast<double>(groups.size()) / decisions;
  return static_cast<Index>(std::clamp(pairs, kLogit.least_pairs, kLogit.most_pairs));
}

}  // namespace

MixedLogit::MixedLogit(const Groups& groups, Population start, Vector scale, Penalty penalty)
    : groups_(&groups),
      scale_(std::move(scale)),
      penalty_(std::move(penalty)),
      points_(normal_points(start.cov_factor().rows(), pairs_for(groups))),
      importance_(Matrix::Ones(static_cast<Index>(groups.size()), points_.rows())),
      mixture_{std::move(start), std::vector(groups.size(), GaussianSite(scale_.size()))} {
  settle();
}

void MixedLogit::settle() {
  auto& [population, sites] = mixture_;
  std::vector steppers(sites.size(), Stepper(scale_.size()));
  converged_ = false;
  // If no expert errs, the likelihood grows with the coefficients without end.
  const double most = std::max(kLogit.surest * std::sqrt(static_cast<double>(scale_.size())),
                               2 * population.mean().norm());
  for (Index round = 0; round < kLogit.most_mixed_rounds && !converged_; ++round) {
    Monitor::report({"fitting each expert", round});
    double left = 0;
    double slope = 0;
    double curvature = 0;
    for (std::size_t i = 0; i < sites.size(); ++i) {
      const GroupPosterior member = population.member(sites[i]);
      Expectation seen(member, points_, scale_, blunders_);
      auto importance = importance_.row(static_cast<Index>(i)).array();
      seen.weigh(importance);
      for (const ChoiceSet& choice_set : (*groups_)[i]) seen.add(choice_set, choice_set.weight);
      // While a site is far off, the weights would be rough, and count only in part.
      const Matrix offsets = product(points_, member.cov_factor);
      const Vector shift =
          transposed_times(offsets, importance.transpose().matrix()) / importance.sum();
      const Vector gradient = seen.gradient() + times(sites[i].precision, shift);
      PerPoint excess = seen.excess(sites[i], member, offsets);
      excess -= excess.mean();
      const double trust = 1 / (1 + std::pow(excess.square().mean() / kLogit.rough_excess, 2));
      importance = (trust * excess).exp();
      importance /= importance.mean();
      const Matrix lost = seen.excess_variance(sites[i], offsets);
      const double share = product(member.cov_factor, lost).cwiseProduct(member.cov_factor).sum();
      // A logit is log-concave, so decisions never widen the population.
      const Matrix shown = power_of(seen.curvature() - trust / std::max(1.0, 2 * share) * lost, 1);
      left += steppers[i].step(population, member, gradient, shown, sites[i]);
      slope += seen.blunder_slope;
      curvature += seen.blunder_curvature;
    }
    if (round < kLogit.opening_rounds) continue;
    if (curvature > 0) {
      blunders_ = std::clamp(blunders_ + slope / curvature, blunders_ / 2, (1 + blunders_) / 2);
    }
    const Vector mean = population.mean();
    const Vector spread = population.spread();
    refit_population();
    const double size = std::hypot(population.mean().norm(), population.spread().norm());
    if (size > most) population.scale_by(most / size);
    const double moved =
        std::max({(population.mean() - mean).norm(), (population.spread() - spread).norm(),
                  left / static_cast<double>(sites.size())});
    converged_ = moved < kLogit.settled * std::sqrt(1 + mean.squaredNorm() + spread.squaredNorm());
  }
}

void MixedLogit::refit_population() {
  auto& [population, sites] = mixture_;
  GaussianSite prior(scale_.size());
  penalty_.add_to(prior.precision);
  prior.shift = times(prior.precision, penalty_.center());
  if (blunders_ > 0 && !penalty_.learns())
    prior.precision.diagonal().array() += length_precision(population.mean());
  population.set_prior(std::move(prior));
  const Matrix uncertainty = population.refit(sites);
  if (penalty_.learns()) penalty_.learn(population.mean(), uncertainty);
}

void MixedLogit::allow_for_blunders(double share) {
  MixedLogit mixed = *this;
  mixed.blunders_ = share;
  mixed.settle();
  if (mixed.log_likelihood() > log_likelihood() + kClearGain) *this = std::move(mixed);
}

// By importance sampling from each expert's approximate posterior.
double MixedLogit::log_likelihood() const {
  double sum = 0;
  for (std::size_t i = 0; i < groups_->size(); ++i) {
    const GaussianSite& site = mixture_.sites[i];
    const GroupPosterior member = mixture_.population.member(site);
    Expectation seen(member, points_, scale_, blunders_);
    for (const ChoiceSet& choice_set : (*groups_)[i]) seen.add(choice_set, choice_set.weight);
    const PerPoint logs = seen.excess(site, member, product(points_, member.cov_factor));
    const double largest = logs.maxCoeff();
    sum += largest + std::log((logs - largest).exp().mean()) - member.log_ratio;
  }
  return std::min(sum, 0.0);
}

// A site is a sum over the choice sets, so one is left out by taking its term away.
ConformalScores MixedLogit::calibration() const {
  constexpr std::size_t kMostScores = 5000;
  std::size_t count = 0;
  for (const auto& group : *groups_) count += group.size();
  const std::size_t stride = 1 + count / kMostScores;
  Random random(0);
  std::vector<ConformalScores::Score> scores;
  for (std::size_t i = 0; i < groups_->size(); ++i) {
    const GaussianSite& site = mixture_.sites[i];
    const GroupPosterior member = mixture_.population.member(site);
    for (const ChoiceSet& choice_set : (*groups_)[i]) {
      if (random.bits() % stride != 0) continue;
      Expectation own(member, points_, scale_, blunders_);
      own.add(choice_set, std::min(choice_set.weight, 1.0));
      const GaussianSite rest(site.precision - own.curvature(), member.mean,
                              member.score - own.gradient());
      Expectation held(mixture_.population.member(rest), points_, scale_, blunders_);
      const double chance = held.probabilities(choice_set).mean();
      const bool is_best = choice_set.copies == 1 && held.favours_chosen();
      scores.emplace_back(is_best ? 0 : std::min(std::log(chance), 0.0), choice_set.weight);
    }
  }
  return ConformalScores(std::move(scores));
}

}  // namespace cio::detail
