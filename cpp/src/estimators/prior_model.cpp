#include "estimators/prior_model.hpp"

#include <cmath>
#include <utility>

#include "estimators/options.hpp"
#include "geometry/linear_algebra.hpp"
#include "geometry/prior_geometry.hpp"
#include "support/statistics.hpp"

namespace cio::detail {
namespace {

// A known weight has this deviation of its logarithm, which keeps the precision finite.
constexpr double kKnownDeviation = 1e-3;

Matrix inverse_of(Matrix covariance) {
  return squared(inverse_root(damped_cholesky(std::move(covariance))));
}

// The limit of a variance along `direction` that grows without end.
Matrix open_along(Matrix precision, const Vector& direction) {
  const Vector pull = times(precision, direction);
  if (const double total = pull.dot(direction); total > 0)
    add_outer(precision, -1 / total, pull, pull);
  return precision;
}

}  // namespace

PriorModel::PriorModel(const Prior& prior, Link link, const Vector& scale, const Basis* basis)
    : coordinates_(Coordinates::under(prior, link, scale)), basis_(basis) {
  if (link == Link::log) {
    const Marginals marginals = Marginals::of(prior, coordinates_);
    deviations_ = marginals.deviations;
    has_heavy_tails_ = true;
    set_logarithms(marginals.mean, deviations_);
  } else {
    penalty_ = penalty_for(prior, basis, scale, basis != nullptr, kPenalty.first_spread_of_moments);
  }
}

PriorModel::PriorModel(Coordinates coordinates, const Vector& mean, const Matrix& covariance)
    : coordinates_(std::move(coordinates)) {
  Matrix held = covariance;
  if (link() == Link::log) held.diagonal().array() += kKnownDeviation * kKnownDeviation;
  penalty_ = Penalty::gaussian(mean, inverse_of(std::move(held)));
}

// Decisions do not show a factor that all weights share, so the prior leaves it open.
void PriorModel::set_logarithms(const Vector& mean, const Vector& deviations) {
  const Matrix factor =
      deviations.cwiseMax(kKnownDeviation).asDiagonal() * swings_of(basis_, mean.size());
  const Matrix precision =
      squared(solve_square(factor, Matrix::Identity(mean.size(), mean.size())));
  penalty_ = Penalty::gaussian(mean, open_along(precision, coordinates_.signs.cwiseAbs()));
}

void PriorModel::loosen(Index feature, double shift, double wider) {
  deviations_[feature] += wider;
  if (penalty_)
    set_logarithms(penalty_->center() + shift * Vector::Unit(scale().size(), feature), deviations_);
}

PriorModel PriorModel::about(const Vector& cost, const Matrix& covariance) const {
  PriorModel other = *this;
  const auto [mean, slopes] = coordinates_.linearised(cost, covariance);
  const Vector common = link() == Link::log ? coordinates_.signs.cwiseAbs() : mean;
  Matrix held = slopes.asDiagonal() * covariance * slopes.asDiagonal();
  held.diagonal().array() += std::pow(kKnownDeviation * common.norm(), 2) / common.size();
  other.has_heavy_tails_ = false;
  other.penalty_ = Penalty::gaussian(mean, open_along(inverse_of(std::move(held)), common));
  return other;
}

Vector PriorModel::usual_cost() const {
  return penalty_ ? cost_at(penalty_->center()) : Vector::Zero(scale().size());
}

Vector PriorModel::open_weights() const {
  return deviations_.size() > 0 ? deviations_.cwiseSign() : Vector(coordinates_.signs.cwiseAbs());
}

Vector PriorModel::looseness() const {
  const double usual = deviations_.size() > 0 ? quantile_of(deviations_, 0.5) : 0;
  return usual > 0 ? Vector((deviations_ / usual).cwiseMax(1)) : Vector::Ones(scale().size());
}

void PriorModel::learn(const Vector& point, const Matrix& cov_factor) {
  if (penalty_) penalty_->learn(point, cov_factor);
}

// As under Student's t, the pull on a weight fades once the log has moved it far from the others.
// One that is a hundred times off changes no answer as it moves, and so would never get that far.
// It shows in a term that the answers miss on one side, by far more or less than the other terms.
void PriorModel::give_way(const Vector& point, const Matrix& misses) {
  if (!has_heavy_tails_ || !penalty_) return;
  const Vector mean = penalty_->center();
  const Eigen::ArrayXd gaps = point - mean;
  const Eigen::ArrayXd lengths = misses.colwise().norm();
  const Eigen::ArrayXd sizes = (lengths * cost_at(point).array().abs() + 1e-300).log();
  const Eigen::ArrayXd strange = (sizes - quantile_of(sizes, 0.5)).abs().min(10.0);
  const Eigen::ArrayXd sums = misses.colwise().sum().cwiseAbs();
  const Eigen::Array<bool, Eigen::Dynamic, 1> is_off = sums > kLink.one_sided * lengths &&
                                                       strange > std::log(kLink.strange_size) &&
                                                       looseness().array() == 1;
  const Vector far =
      (gaps - quantile_of(gaps, 0.5)).abs() / kLink.far_deviations + is_off.select(strange, 0);
  set_logarithms(mean, deviations_.cwiseMax(far.cwiseProduct(deviations_.cwiseSign())));
}

}  // namespace cio::detail
