#include "filters/noise_estimator.hpp"

#include <algorithm>
#include <cmath>

#include "io/json.hpp"

namespace cio::detail {
namespace {

constexpr double kLeastGaugedNoise = 1e-3;
constexpr double kMostGaugedNoise = 1;

}  // namespace

NoiseEstimator::NoiseEstimator(double noise)
    : noise_(std::clamp(noise, kLeastGaugedNoise, kMostGaugedNoise)) {}

NoiseEstimator::NoiseEstimator(const Json& saved)
    : noise_(saved["noise"].number(kLeastGaugedNoise, kMostGaugedNoise)),
      shown_(saved["shown"].number(0, 1e150)),
      simulated_(saved["simulated"].number(0, 1e150)) {}

Json NoiseEstimator::state() const {
  return Json().set("noise", noise_).set("shown", shown_).set("simulated", simulated_);
}

void NoiseEstimator::add(double shown, double simulated) {
  constexpr double kRate = 0.05;
  shown_ += kRate * (shown - shown_);
  simulated_ += kRate * (simulated - simulated_);
  const double gap = (shown_ - simulated_) / (shown_ + simulated_ + 1e-9);
  noise_ = std::clamp(noise_ * std::exp(kRate * gap), kLeastGaugedNoise, kMostGaugedNoise);
}

double NoiseEstimator::size_of(const Vector& move, const Vector& cost) {
  return std::sqrt(std::max(move.dot(cost), 0.0));
}

}  // namespace cio::detail
