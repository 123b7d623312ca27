#pragma once

#include "cio/geometry/prior.hpp"
#include "cio/types.hpp"
#include "io/json.hpp"

namespace cio::detail {

/// The second-order perceptron: A += g g', z += g, and the cost is inverse(A) z. The inverse is
/// kept as R'R, which stays positive definite whatever the units of the features.
class Perceptron {
 public:
  /// Starts from the A that has the squares of `scale` on its diagonal.
  explicit Perceptron(const Vector& scale);
  Perceptron(const Json& saved, Index dim);
  [[nodiscard]] Json state() const;

  /// Starts z at the unit sum of the prior's rows. The true cost satisfies that as it does a cut.
  void lean_on(const Prior& prior);
  /// Learns from a mistake. The cost is then projected on the prior in A's norm, which keeps the
  /// regret bound: the projection's squared A-norm is the potential in place of z' inverse(A) z.
  void add(const Vector& difference, const Prior& prior);

  /// Writes the unit cost. While inverse(A) z is zero any cost serves, and `cost` is left alone.
  void choose(const Prior& prior, Vector& cost) const;

 private:
  void project(const Prior& prior);

  Matrix inverse_factor_;
  Vector sum_;
  Vector cost_;  // inverse(A) z, projected
};

}  // namespace cio::detail
