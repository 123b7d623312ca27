// The filter of log_normal_filter.cpp, fed with the answers to costs near its mean.
//
// The filter sees an observation once in each pass, so its own covariance S says how far it has
// settled, and not what the log leaves open. For that the information is divided among its m
// repeats: with the prior's precision P, the covariance is (P + (S^-1 - P) / m)^-1.

#include <algorithm>
#include <cmath>

#include "estimators/options.hpp"
#include "estimators/perturbed/log_normal_filter.hpp"
#include "estimators/perturbed/stochastic_approximation.hpp"
#include "geometry/linear_algebra.hpp"
#include "geometry/prior_geometry.hpp"

namespace cio::detail {
namespace {

LogNormalFilter filter_of_prior(const SortedOracle& oracle) {
  const PriorGeometry prior(oracle.prior());
  if (prior.has_factor()) return LogNormalFilter(oracle.prior());
  Eigen::Array<bool, Eigen::Dynamic, 1> is_constant(oracle.dim());
  for (Index j = 0; j < oracle.dim(); ++j) {
    is_constant[j] = !oracle.batch().varies(j) && oracle.batch().queries() > 1;
  }
  return {prior.center(), oracle.scale(), is_constant};
}

// An inertia may be anything down to zero, so its logarithm starts low and wide.
LogNormalFilter first_filter(const SortedOracle& oracle) {
  LogNormalFilter filter = filter_of_prior(oracle);
  if (oracle.batch().has_inertia()) {
    const Vector last = Vector::Unit(oracle.dim(), oracle.dim() - 1);
    filter.shift(-kLogNormal.inertia_deviation * last);
    filter.forget(std::pow(kLogNormal.inertia_deviation, 2) * last);
  }
  return filter;
}

// No decision shows a factor that all weights share. So each logarithm is taken relative to a mean
// of all, in which the surest count most.
Matrix without_common_factor(const Matrix& covariance, const Vector& cost) {
  const Vector counts = cost.cwiseSign().cwiseAbs();
  const Vector precisions = counts.array() / (covariance.diagonal().array() + 1e-12);
  Matrix centering = Matrix::Identity(cost.size(), cost.size());
  add_outer(centering, -1 / precisions.sum(), counts, precisions);
  const Matrix centered = inner_products(product(centering, covariance), centering);
  return (centered + centered.transpose()) / 2;
}

class LogNormalPasses final : public StochasticApproximation {
 public:
  LogNormalPasses(SortedOracle& oracle, double planned, Random random)
      : StochasticApproximation(oracle, planned, random),
        filter_(first_filter(oracle)),
        prior_deviations_(filter_.covariance().diagonal().cwiseSqrt()),
        average_(filter_.mean()) {}

  [[nodiscard]] Perturbed model() const override {
    const Vector cost = filter_.cost_at(average_);
    const Vector scale =
        (cost.array() != 0).select(cost.cwiseAbs().cwiseInverse(), oracle().scale());
    const Whitening whitening(scale);
    const Vector center = whitening.normalized(cost);
    return {whitening, center, std::min(filter_.noise(), kMostNoise),
            center.asDiagonal() * covariance_at(cost) * center.asDiagonal()};
  }

 private:
  void step(const std::vector<Index>& members) override {
    const double width =
        std::clamp(filter_.noise() / 2, kLogNormal.least_width, kLogNormal.most_width);
    Matrix costs = width * antithetic_draws(members);
    for (Index k = 0; k < costs.rows(); ++k) {
      const Vector offset = (prior_deviations_.array() > 0).select(costs.row(k).transpose(), 0);
      costs.row(k) = filter_.cost_at(filter_.mean() + offset);
    }
    const Decisions made = oracle().solve(members, costs);
    const double usual = oracle().weights().mean();
    for (Index k = 0; k < costs.rows(); ++k) {
      if (made.weights[k] == 0) continue;
      filter_.update_noise(oracle().answers(members[k]), made.weights[k] / usual);
      learn(members[k], made.differences.row(k), made.weights[k] / usual);
    }
    average_ += averaging_rate() * (filter_.mean() - average_);
  }

  // An edited action also beats its proposal without the help of any inertia.
  void learn(Index k, const Vector& answer, double weight) {
    filter_.update(answer, weight);
    const BatchOracle& batch = oracle().batch();
    std::optional<Vector> proposal = batch.proposal(oracle().order()[k]);
    if (proposal && batch.has_inertia()) (*proposal)[oracle().dim() - 1] = 0;
    if (proposal) filter_.update(*proposal, kLogNormal.proposal_weight * weight);
  }

  // Of the logarithms. In units of the prior's deviations, P is the identity.
  [[nodiscard]] Matrix covariance_at(const Vector& cost) const {
    const Vector inverse =
        (prior_deviations_.array() > 0).select(prior_deviations_.cwiseInverse(), 0);
    const Spectrum parts =
        spectrum(inverse.asDiagonal() * filter_.covariance() * inverse.asDiagonal());
    const double repeats =
        std::max(passes() / kLogNormal.passes_alike, 1.0) / oracle().weights().mean();
    const Eigen::ArrayXd left = parts.values.cwiseMax(0).cwiseMin(1);
    const Vector deviations = (repeats * left / (1 - left + repeats * left)).sqrt();
    return without_common_factor(
        squared(deviations.asDiagonal() * parts.vectors * prior_deviations_.asDiagonal()), cost);
  }

  LogNormalFilter filter_;
  Vector prior_deviations_, average_;
};

}  // namespace

std::unique_ptr<StochasticApproximation> log_normal_passes(SortedOracle& oracle, double planned,
                                                           Random random) {
  return std::make_unique<LogNormalPasses>(oracle, planned, random);
}

}  // namespace cio::detail
