#include "estimators/coordinates.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "estimators/options.hpp"
#include "geometry/prior_geometry.hpp"

namespace cio::detail {

Vector weights_at(const Vector& signs, const Vector& logarithms) {
  constexpr double kMostLogarithm = 250;
  return signs.array() * logarithms.array().min(kMostLogarithm).max(-kMostLogarithm).exp();
}

Vector moved_by(const Vector& cost, const Vector& change, bool in_logarithms) {
  if (!in_logarithms) return cost + change;
  return weights_at(cost, (cost.array() != 0).select(change.cwiseQuotient(cost), 0));
}

std::optional<Margin> log_margin(const Vector& difference, const Vector& cost) {
  const Eigen::ArrayXd terms = difference.cwiseProduct(cost);
  const double more = terms.max(0.0).sum();
  const double less = -terms.min(0.0).sum();
  if (!std::isnormal(more) || !std::isnormal(less)) return {};
  return Margin{std::log(more) - std::log(less), (terms > 0).select(terms / more, terms / less)};
}

Coordinates Coordinates::under(const Prior& prior, Link link, Vector scale) {
  if (link == Link::identity) return {{}, std::move(scale)};
  const PriorGeometry geometry(prior);
  Vector signs = geometry.center().cwiseSign();
  if (const Anchor* anchor = geometry.anchor())
    signs = (anchor->cost.array() != 0 || anchor->spread.array() == 0)
                .select(anchor->cost.cwiseSign(), signs);
  return {std::move(signs), std::move(scale)};
}

Vector Coordinates::point_of(const Vector& cost) const {
  Vector scaled = cost.cwiseProduct(scale);
  if (!is_logarithmic()) return scaled;
  return (scaled.array() != 0).select(scaled.array().abs().log(), 0);
}

// A weight that is within its error of zero may well be as large as that error.
std::pair<Vector, Vector> Coordinates::linearised(const Vector& cost,
                                                  const Matrix& covariance) const {
  if (!is_logarithmic()) return {point_of(cost), scale};
  Vector sizes = cost.cwiseAbs();
  if (covariance.rows() > 0) sizes = sizes.cwiseMax(covariance.diagonal().cwiseSqrt() / 2);
  return {point_of(sizes), (sizes.array() > 0).select(signs.array() / sizes.array(), 0)};
}

// Without weights in use, each weight is taken to be about one over its feature's scale.
Marginals Marginals::of(const Prior& prior, const Coordinates& coordinates) {
  Vector mean = Vector::Zero(prior.dim());
  Vector deviations = Vector::Ones(prior.dim());
  const PriorGeometry geometry(prior);
  if (coordinates.is_logarithmic()) {
    deviations *= kLink.vague_deviation;
    if (!geometry.has_preference()) return {mean, deviations};
    Anchor anchor = *geometry.anchor();
    if (!anchor.has_factor()) anchor.factor = Anchor::kUsualFactor;
    mean = coordinates.point_of(anchor.cost);
    deviations = anchor.log_deviations();
    // A term that is switched off may matter as much as a usual one, or far less.
    const double usual = mean.sum() / static_cast<double>((anchor.cost.array() != 0).count());
    const auto is_off = anchor.cost.array() == 0 && deviations.array() > 0;
    mean = is_off.select(usual - kLink.vague_deviation, mean);
    deviations = is_off.select(2 * kLink.vague_deviation, deviations);
  } else if (geometry.has_preference()) {
    const Anchor& anchor = *geometry.anchor();
    const double size = anchor.size(coordinates.scale);
    mean = coordinates.point_of(anchor.cost) / size;
    const Eigen::ArrayXd own = mean.cwiseAbs();
    const double usual = 1 / std::sqrt(std::max<double>((own > 0).count(), 1));
    const Eigen::ArrayXd learned =
        (own > 0).select(kLink.usual_spread * own.max(usual).min(kLink.most_over_own * own), usual);
    deviations = (anchor.spread.array() < 0)
                     .select(learned, anchor.spread.cwiseProduct(coordinates.scale) / size);
  }
  return {mean, deviations};
}

}  // namespace cio::detail
