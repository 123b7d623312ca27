#include "online/baselines/perceptron.hpp"

#include <cmath>

#include "geometry/linear_algebra.hpp"
#include "geometry/prior_geometry.hpp"
#include "io/json.hpp"

namespace cio::detail {

Perceptron::Perceptron(const Vector& scale)
    : inverse_factor_(scale.cwiseInverse().asDiagonal()),
      sum_(Vector::Zero(scale.size())),
      cost_(Vector::Zero(scale.size())) {}

Perceptron::Perceptron(const Json& saved, Index dim)
    : inverse_factor_(saved["root"].matrix(dim, dim)),
      sum_(saved["sum"].vector(dim)),
      cost_(saved["cost"].vector(dim)) {}

Json Perceptron::state() const {
  return Json().set("root", inverse_factor_).set("sum", sum_).set("cost", cost_);
}

void Perceptron::lean_on(const Prior& prior) {
  const Vector sum = PriorGeometry(prior).rows().colwise().sum();
  if (sum.norm() < 1e-6) return;
  sum_ = sum.normalized();
  project(prior);
}

void Perceptron::add(const Vector& difference, const Prior& prior) {
  Vector whitened = times(inverse_factor_, difference);
  const double length = whitened.stableNorm();
  if (!make_unit(whitened)) return;
  // The root shrinks along one direction. Rounding would make a factor below 1e-8 zero for ever.
  const double factor = std::max(1 / std::hypot(1.0, length), 1e-8);
  add_outer(inverse_factor_, factor - 1, whitened, transposed_times(inverse_factor_, whitened));
  sum_ += difference;
  project(prior);
}

void Perceptron::project(const Prior& prior) {
  cost_ = PriorGeometry(prior).project_in(inverse_factor_, times(inverse_factor_, sum_));
}

void Perceptron::choose(const Prior& prior, Vector& cost) const {
  Vector next = cost_;
  if (PriorGeometry(prior).admit(next)) cost = next;
}

}  // namespace cio::detail
