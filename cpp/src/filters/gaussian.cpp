// A Gaussian belief about a cost of which only the direction matters. It is kept at E |c|^2 = 1, so
// that a variance is a squared angle. Evidence along a row g with the precision p narrows it as in
// Kalman's (1960) filter, S -= p S g g'S / (1 + p g'S g), and drift or noise adds a multiple of the
// identity.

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

Gaussian Gaussian::about(const Vector& direction, const Matrix& covariance, double angle) {
  Gaussian belief(direction, covariance);
  if (make_unit(belief.mean)) {
    // Doubt about the length says nothing about the direction, and is replaced by a usual amount.
    constexpr double kLengthVariance = 0.02;
    belief.covariance /= direction.squaredNorm();
    set_variance_along(belief.covariance, belief.mean, kLengthVariance);
  }
  if (!belief.covariance.allFinite()) belief.covariance.setIdentity();
  belief.add_process_noise(angle);
  belief.normalize();
  return belief;
}

Vector Gaussian::draw(double noise, double widening, Random& random) const {
  Gaussian noisy = *this;
  noisy.add_process_noise(noise);
  const Vector normals = widening * random.normals(dim());
  if (const std::optional<Matrix> cov_factor = cholesky(noisy.covariance)) {
    return mean + transposed_times(*cov_factor, normals);
  }
  return mean + noisy.covariance.diagonal().cwiseAbs().cwiseSqrt().cwiseProduct(normals);
}

void Gaussian::add_process_noise(double length) {
  covariance.diagonal().array() += length * length / static_cast<double>(dim());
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

// A feature whose scale jumps up was hardly seen before, so its stretched variance would be far
// above the prior's. A Kalman update toward zero brings it back to that. A scale falls only where
// it was a guess, and the mean follows a fall only a little.
void Gaussian::stretch(const Vector& ratios) {
  const Vector factors = ratios.cwiseMax(0.7).cwiseMin(30);
  mean.array() *= factors.array();
  covariance = factors.asDiagonal() * covariance * factors.asDiagonal();
  for (Index j = 0; j < dim(); ++j) {
    if (factors[j] < 2) continue;
    const double precision = static_cast<double>(dim()) * (1 - 1 / (factors[j] * factors[j]));
    kalman_update(Vector::Unit(dim(), j), precision);
    mean -= precision * mean[j] * covariance.col(j);
  }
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
