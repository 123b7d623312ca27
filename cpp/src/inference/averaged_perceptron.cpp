#include "inference/averaged_perceptron.hpp"

#include <cmath>

#include "geometry/linear_algebra.hpp"
#include "geometry/prior_geometry.hpp"
#include "inference/consistency.hpp"
#include "io/json.hpp"

namespace cio::detail {

namespace {

// The root of lambda. Between 1 and 10 it matters little; 3 did best on noisy experts and real
// logs.
constexpr double kStiffness = 3;
// A cosine. Anything from 0.12 to 0.25 serves on the same data.
constexpr double kUsualViolation = 0.2;

}  // namespace

void blend(Vector& average, const Vector& cost, const Vector& scale, Index steps) {
  const double weight = 4 / static_cast<double>(steps + 4);
  const double length = cost.cwiseProduct(scale).norm();
  if (std::isnormal(length)) average = (1 - weight) * average + weight / length * cost;
}

AveragedPerceptron::AveragedPerceptron(const Vector& scale, const Vector& average, Index steps,
                                       const Prior& prior)
    : perceptron_(kStiffness * scale), iterate_(average), average_(average), steps_(steps) {
  if (!PriorGeometry(prior).admit(iterate_)) iterate_ = PriorGeometry(prior).center();
}

AveragedPerceptron::AveragedPerceptron(const Json& saved, Index dim)
    : perceptron_(saved["perceptron"], dim),
      iterate_(saved["iterate"].unit_vector(dim)),
      average_(saved["average"].vector(dim)),
      steps_(saved["steps"].integer()) {}

Json AveragedPerceptron::state() const {
  return Json()
      .set("perceptron", perceptron_.state())
      .set("iterate", iterate_)
      .set("average", average_)
      .set("steps", steps_);
}

void AveragedPerceptron::offer(const Vector& difference, const Vector& scale, const Prior& prior) {
  const double length = difference.cwiseQuotient(scale).norm();
  if (length == 0 || side_of(difference, iterate_, scale) > 0) return;
  // All differences get one length. Those that the average violates grossly are mostly the expert's
  // own blunders, such as detours, which would bias the cost; they get Cauchy's weight.
  // It moves in steps, or rounding would feed back and grow until the units decided the result.
  const double cosine = std::min(difference.dot(average_) / length, 0.0);
  const double violation = std::round(4 * cosine / kUsualViolation) / 4;
  const double weight = std::sqrt(static_cast<double>(scale.size())) / (1 + violation * violation);
  perceptron_.add(weight / length * difference, prior);
  perceptron_.choose(prior, iterate_);
}

void AveragedPerceptron::advance(const Vector& scale) {
  blend(average_, iterate_, scale, steps_++);
}

void AveragedPerceptron::count_once(Index passes) {
  perceptron_.discount(static_cast<double>(passes));
  steps_ /= passes;
}

void AveragedPerceptron::meet_features(const Units& before, const Units& after) {
  for (Index j = 0; j < average_.size(); ++j) {
    if (before.is_known(j) || !after.is_known(j)) continue;
    perceptron_.set_scale(j, kStiffness * after.scale()[j]);
    average_[j] *= before.scale()[j] / after.scale()[j];
  }
}

}  // namespace cio::detail
