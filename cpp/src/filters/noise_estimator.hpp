#pragma once

#include "cio/types.hpp"
#include "io/json.hpp"

namespace cio::detail {

/// The length of the noise on a cost at which a simulated expert loses as much as the real one.
class NoiseEstimator {
 public:
  explicit NoiseEstimator(double noise);
  explicit NoiseEstimator(const Json& saved);
  [[nodiscard]] Json state() const;

  [[nodiscard]] double noise() const { return noise_; }
  /// Takes the `size_of` the expert's move in a period, and that of one simulated with `noise()`.
  void add(double shown, double simulated);

  /// The root of what a move loses under the cost, so that a few long moves do not decide.
  static double size_of(const Vector& move, const Vector& cost);

 private:
  double noise_;
  double shown_ = 0;  // recent means
  double simulated_ = 0;
};

}  // namespace cio::detail
