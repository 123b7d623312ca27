// A Gaussian belief about a cost of which only the direction matters. Under the identity link it is
// kept at E |c|^2 = 1, so that a variance is a squared angle. Evidence along a row g with the
// precision p narrows it as in Kalman's (1960) filter: S -= p S g g'S / (1 + p g'S g).

#include "filters/gaussian.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "geometry/linear_algebra.hpp"
#include "geometry/prior_geometry.hpp"
#include "io/json.hpp"
#include "knowledge/truncated_gaussian.hpp"
#include "support/statistics.hpp"

namespace cio::detail {

Gaussian::Gaussian(Vector center, Matrix spread)
    : mean(std::move(center)), covariance(std::move(spread)) {}

Gaussian::Gaussian(const Json& saved, Index dim)
    : mean(saved["mean"].vector(dim, -1e6, 1e6)), covariance(saved["covariance"].matrix(dim, dim)) {
  saved["covariance"].require((covariance.array().abs() < 1e12).all(), "of moderate size");
}

Json Gaussian::state() const { return Json().set("mean", mean).set("covariance", covariance); }

Gaussian Gaussian::within(const Prior& prior, const Vector& scale) {
  const Matrix rows = PriorGeometry(prior).rows();
  TruncatedGaussian posterior(unit_rows(rows * scale.cwiseInverse().asDiagonal()));
  posterior.settle(4);
  Gaussian start(posterior.mean(), Matrix::Identity(scale.size(), scale.size()));
  if (rows.rows() > 0) {
    start.covariance = product(Matrix(posterior.cov_factor().transpose()), posterior.cov_factor());
  }
  start.normalize();
  return start;
}

Vector Gaussian::draw(double variance, double widening, Random& random) const {
  Gaussian noisy = *this;
  noisy.covariance.diagonal().array() += variance;
  const Vector normals = widening * random.normals(dim());
  if (const std::optional<Matrix> cov_factor = cholesky(noisy.covariance)) {
    return mean + transposed_times(*cov_factor, normals);
  }
  return mean + noisy.covariance.diagonal().cwiseAbs().cwiseSqrt().cwiseProduct(normals);
}

void Gaussian::kalman_update(const Vector& row, double precision) {
  const Vector gain = times(covariance, row);
  const double factor = precision / (1 + precision * std::max(gain.dot(row), 0.0));
  if (!std::isnormal(factor)) return;
  // One vector on both sides keeps the covariance symmetric.
  const Vector half = std::sqrt(factor) * gain;
  add_outer(covariance, -1, half, half);
}

double Gaussian::normalize() {
  const double square = mean.squaredNorm() + covariance.trace();
  if (!std::isnormal(square) || square < 0) {
    mean.setZero();
    covariance = Matrix::Identity(dim(), dim()) / static_cast<double>(dim());
    return 1;
  }
  // Updates shrink only the symmetric part, so rounding's other part would grow without end.
  covariance = (covariance + covariance.transpose()).eval() / (2 * square);
  mean /= std::sqrt(square);
  return std::sqrt(square);
}

// Each violated plane moves the mean as truncating there would. The covariance stays, since the
// same plane comes up again and again.
void Gaussian::enter(const Prior& prior, const Vector& scale) {
  Vector cut(dim());
  for (Index round = 0; round < 10 + 2 * dim(); ++round) {
    if (!PriorGeometry(prior).separate(mean.cwiseQuotient(scale), 0, cut)) return;
    cut.array() /= scale.array();
    make_unit(cut);
    // Across the mean, or shrinking it to nothing would do.
    const Vector along = mean / std::sqrt(mean.squaredNorm() + 1e-12);
    const double share = std::min(mean.squaredNorm(), 1.0);
    Vector gain = times(covariance, cut - share * along.dot(cut) * along);
    gain -= share * along.dot(gain) * along;
    const double variance = gain.dot(cut);
    if (!std::isnormal(std::sqrt(variance))) return;
    const Vector step = HalfSpace(cut.dot(mean), variance, 0, 0, 1).move / variance * gain;
    mean += step / std::max(1.0, step.norm());
  }
}

}  // namespace cio::detail
