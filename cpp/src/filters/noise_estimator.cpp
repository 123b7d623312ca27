#include "filters/noise_estimator.hpp"

#include <algorithm>
#include <cmath>

#include "filters/options.hpp"
#include "io/json.hpp"

namespace cio::detail {

NoiseEstimator::NoiseEstimator(double noise)
    : noise_(std::clamp(noise, kNoiseEstimator.least, kNoiseEstimator.most)) {}

NoiseEstimator::NoiseEstimator(const Json& saved)
    : noise_(saved["noise"].number(kNoiseEstimator.least, kNoiseEstimator.most)),
      shown_(saved["shown"].number(0, 1e150)),
      simulated_(saved["simulated"].number(0, 1e150)) {}

Json NoiseEstimator::state() const {
  return Json().set("noise", noise_).set("shown", shown_).set("simulated", simulated_);
}

void NoiseEstimator::add(double shown, double simulated) {
  shown_ += kNoiseEstimator.rate * (shown - shown_);
  simulated_ += kNoiseEstimator.rate * (simulated - simulated_);
  const double gap = (shown_ - simulated_) / (shown_ + simulated_ + 1e-9);
  noise_ = std::clamp(noise_ * std::exp(kNoiseEstimator.rate * gap), kNoiseEstimator.least,
                      kNoiseEstimator.most);
}

double NoiseEstimator::size_of(const Vector& move, const Vector& cost) {
  return std::sqrt(std::max(move.dot(cost), 0.0));
}

}  // namespace cio::detail
