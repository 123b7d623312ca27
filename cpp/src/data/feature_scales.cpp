#include "data/feature_scales.hpp"

#include <cmath>

#include "io/json.hpp"

namespace cio::detail {

FeatureScales::FeatureScales(const Json& saved, Index dim)
    : squares_(saved["squares"].vector(dim, 0)),
      roots_(saved["roots"].vector(dim, 0, 1e60)),
      counts_(saved["counts"].vector(dim, 0, 1e18)) {}

Json FeatureScales::state() const {
  return Json().set("squares", squares_).set("roots", roots_).set("counts", counts_);
}

void FeatureScales::add(const VectorView& difference, double weight) {
  squares_ += weight * difference.cwiseAbs2();
  roots_ += weight * difference.cwiseAbs().cwiseSqrt().cwiseSqrt();
  counts_.array() += weight * (difference.array() != 0).cast<double>();
}

Eigen::ArrayXd FeatureScales::mean_of(const Vector& sums) const {
  return sums.array() / (counts_.array() > 0).select(counts_.array(), 1.0);
}

Vector FeatureScales::completed(const Eigen::ArrayXd& spread) const {
  const auto known = counts_.array() > 0;
  Vector bounded = spread.max(1e-105).min(1e105);
  if (known.all()) return bounded;
  if (!known.any()) return Vector::Ones(spread.size());
  const double logarithms = known.select(bounded.array().log(), 0).sum();
  return known.select(bounded, std::exp(logarithms / static_cast<double>(known.count())));
}

Vector FeatureScales::scale() const { return completed(mean_of(squares_).sqrt()); }

// The root mean square of normal values is 1.6 times their mean of power 1/4, which a huge value
// hardly moves. Up to a ratio of 5 it stands; beyond, it gives way smoothly.
Vector FeatureScales::typical() const {
  constexpr double kUsualRatio = 5;
  const Eigen::ArrayXd plain = mean_of(squares_).sqrt().max(1e-105);
  const Eigen::ArrayXd robust = mean_of(roots_).square().square();
  return completed(plain.min(robust * (kUsualRatio * kUsualRatio * robust / plain).max(2.0)));
}

Vector FeatureScales::typical_or(const Vector& guess) const {
  return (counts_.array() > 0).select(typical(), guess);
}

}  // namespace cio::detail
