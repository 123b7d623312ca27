// Each problem is solved about a cost that is drawn from its expert's posterior. The moments then
// give each expert a Gaussian site, from which population.cpp finds the next posteriors. That is a
// stochastic form of mixed_logit.cpp, with a quasi-likelihood in place of the logit's.
//
// Decisions show only the direction of a cost. A weak term in each site holds its length near one.

#include "estimators/perturbed/expert_costs.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "geometry/prior_geometry.hpp"

namespace cio::detail {
namespace {

// Changes of a `cost`, a row each. A curve changes only in its slope, and the known weights only
// all together.
Matrix ways_to_differ(const Vector& cost, const SortedOracle& oracle, const Basis* basis) {
  const Anchor* anchor = PriorGeometry(oracle.prior()).anchor();
  Vector known = Vector::Zero(cost.size());
  if (anchor != nullptr) known = (anchor->spread.array() == 0).select(cost, 0);
  const Matrix lines = lines_of(basis, oracle.scale()) * oracle.scale().cwiseInverse().asDiagonal();
  Rows ways(cost.size());
  for (const auto& line : lines.rowwise()) {
    if (line.cwiseAbs().dot(known.cwiseAbs()) == 0) ways.append(line.transpose());
  }
  if (!known.isZero(0)) ways.append(known);
  return ways.view();
}

}  // namespace

ExpertCosts::ExpertCosts(Perturbed pooled, Link link, std::vector<Index> owners,
                         const Decisions& blind, const SortedOracle& oracle, const Basis* basis)
    : pooled_(std::move(pooled)),
      is_logarithmic_(link == Link::log),
      center_(pooled_.whitening.coordinates(pooled_.center)),
      owners_(std::move(owners)),
      mixture_(start(blind, oracle, basis)) {
  for (const GaussianSite& site : mixture_.sites)
    members_.push_back(mixture_.population.member(site));
}

// From the pooled cost no gradient leads to its opposite. So an expert who clearly does worse under
// it than random costs do starts in the direction in which it beats them. Inside a prior, detours
// alone can put an expert behind, so that direction must be near the prior.
HierarchicalFit ExpertCosts::start(const Decisions& blind, const SortedOracle& oracle,
                                   const Basis* basis) const {
  const Whitening& whitening = pooled_.whitening;
  const Index rank = whitening.rank();
  const Matrix answers = inner_products(blind.differences, whitening.basis());
  Matrix starts = Matrix::Zero(*std::max_element(owners_.begin(), owners_.end()) + 1, rank);
  Vector squares = Vector::Zero(starts.rows());
  for (Index t = 0; t < answers.rows() && !is_logarithmic_; ++t) {
    starts.row(owners_[t]) += blind.weights[t] * answers.row(t);
    squares[owners_[t]] += blind.weights[t] * std::pow(answers.row(t).dot(center_), 2);
  }
  const double variance =
      std::pow(std::max(pooled_.noise, kExperts.first_spread), 2) / static_cast<double>(rank);
  std::vector<GaussianSite> sites;
  for (Index i = 0; i < starts.rows(); ++i) {
    const Vector lead = starts.row(i).normalized();
    const bool opposes =
        starts.row(i).dot(center_) < -kExperts.opposing_lead * std::sqrt(squares[i]) &&
        whitening.coordinates(PriorGeometry(oracle.prior()).clipped(cost_at(lead), oracle.scale()))
                .dot(lead) > kExperts.allowed_cosine;
    starts.row(i) = opposes ? lead : center_;
    sites.emplace_back(Matrix::Identity(rank, rank) / variance, starts.row(i), Vector::Zero(rank));
  }
  const Vector mean = starts.colwise().mean();
  const Vector variances =
      (starts.rowwise() - mean.transpose()).array().square().colwise().mean() + variance;
  GaussianSite prior = pooled_.prior.value_or(GaussianSite(rank));
  prior.precision.diagonal().array() += 1e-3;
  const Matrix lines = ways_to_differ(pooled_.center, oracle, basis);
  if (lines.rows() == oracle.dim())
    return {{mean, Matrix::Identity(rank, rank), variances.cwiseSqrt(), prior}, sites};
  Matrix directions(lines.rows(), rank);
  for (Index k = 0; k < lines.rows(); ++k)
    directions.row(k) = whitening.coordinates(lines.row(k)).normalized();
  const double spread = std::sqrt(variances.sum() / static_cast<double>(lines.rows()));
  return {{mean, directions, Vector::Constant(lines.rows(), spread), prior}, sites};
}

Vector ExpertCosts::along(const Vector& point) const {
  return is_logarithmic_ ? center_ : point.normalized();
}

Vector ExpertCosts::cost_at(const Vector& point) const {
  const Vector step = point - (is_logarithmic_ ? point.dot(center_) : 1) * center_;
  return moved_by(pooled_.center, transposed_times(pooled_.whitening.basis(), step),
                  is_logarithmic_);
}

Vector ExpertCosts::draw(Index observation, Random& random) const {
  const GroupPosterior& member = members_[owners_[observation]];
  const Vector point =
      member.mean + transposed_times(member.cov_factor, random.normals(member.cov_factor.rows()));
  return cost_at(is_logarithmic_ ? point : point.normalized());
}

void ExpertCosts::refit(const Moments& moments) {
  auto& [population, sites] = mixture_;
  const std::vector<GaussianSite> shown = moments.sites_of(owners_);
  for (std::size_t i = 0; i < shown.size(); ++i) {
    const Vector& mean = members_[i].mean;
    const Vector own = along(mean);
    const Matrix radial = own * own.transpose();
    const Matrix across = Matrix::Identity(own.size(), own.size()) - radial;
    const Vector point = own + times(across, mean);
    sites[i] = {sandwiched(across, shown[i].precision) + kExperts.length_precision * radial, point,
                times(across, shown[i].shift - times(shown[i].precision, point))};
  }
  for (int pass = 0; pass < 2; ++pass) population.refit(sites);
  for (std::size_t i = 0; i < sites.size(); ++i) members_[i] = population.member(sites[i]);
}

// In simulations, experts who are alike gain less than this nine times in ten.
bool ExpertCosts::differ() const {
  const auto& [population, sites] = mixture_;
  const double chance = 1 + 2 * static_cast<double>(population.cov_factor().rows() - 1) *
                                std::min(static_cast<double>(sites.size()) / 10, 1.0);
  return population.gain(sites) > chance;
}

Perturbed ExpertCosts::model(double noise) const {
  const auto& [population, sites] = mixture_;
  Perturbed found{pooled_.whitening, cost_at(population.mean()), noise, {}};
  if (is_logarithmic_) {  // so that a coordinate is again a share of its weight
    const Eigen::ArrayXd sizes = pooled_.whitening.basis().diagonal();
    found.whitening = Whitening(
        (center_.array() != 0).select(center_.array() / found.center.array(), sizes.inverse()));
  }
  found.covariance =
      sandwiched(Matrix(found.whitening.basis().transpose()), population.error(sites));
  return found;
}

}  // namespace cio::detail
