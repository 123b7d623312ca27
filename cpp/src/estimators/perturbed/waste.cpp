// If the expert's features are x(c) + w, for a waste w of unknown mean, then the mean difference
// says nothing of c. What is left is how the actions vary between problems. With the differences g+
// and g- of the answers to c + e and c - e, their half m = (g+ - g-) / 2, and their centred mean r,
//
//     side = m'W r / m'W m,     W = the inverse covariance of r,
//
// says where the expert's action lies between those two answers: at -1 it is the first, and at 1
// the second. The cost takes a step along m, toward the side on which the nearer answer wins.
// The noise e is across c and has a fixed length, since one that varied would bias the side.
// The mean difference may have turned the first cost right round, where no step leads back. So it
// starts again from the opposite cost if that does clearly better.
//
// Without waste this learns less than the moments do, so it is used only if it proves better.

#include "estimators/perturbed/waste.hpp"

#include "data/difference.hpp"
#include "geometry/linear_algebra.hpp"

namespace cio::detail {

WasteSteps::WasteSteps(const Vector& cost, const Vector& scale, double earlier)
    : last_(cost / cost.cwiseProduct(scale).stableNorm()),
      average_(last_),
      first_scale_(scale),
      moves_(scale.size()),
      residuals_(1, scale),
      steps_(earlier),
      contest_(scale, earlier > 0),
      turning_(scale, false) {}

WasteSteps::WasteSteps(const Json& saved, Index dim)
    : last_(saved["last"].vector(dim)),
      average_(saved["average"].vector(dim)),
      first_scale_(saved["scale"].vector(dim, 1e-110, 1e110)),
      moves_(saved["units"], dim),
      residuals_(saved["scatter"], 1, dim),
      steps_(saved["steps"].number(0)),
      contest_(saved["contest"], dim),
      turning_(saved["turning"], dim) {}

Json WasteSteps::state() const {
  return Json()
      .set("last", last_)
      .set("average", average_)
      .set("scale", first_scale_)
      .set("units", moves_.state())
      .set("scatter", residuals_.state())
      .set("steps", steps_)
      .set("contest", contest_.state())
      .set("turning", turning_.state());
}

Matrix WasteSteps::probes(const Prior& prior, double reach, Random& random) const {
  const Vector sizes = scale(prior);
  const auto dim = static_cast<double>(sizes.size());
  const double share =
      kWaste.noise + reach / (1 + std::pow(steps_ / (reach * kWaste.early_steps * dim), 2));
  const Vector center = last_.cwiseProduct(sizes);
  Vector across = random.normals(sizes.size());
  across -= across.dot(center) / center.squaredNorm() * center;
  const Vector noise = share * center.norm() * across.normalized().cwiseQuotient(sizes);
  const PriorGeometry cone(prior);
  Matrix costs(probes_a_step(prior), sizes.size());
  costs.row(0) = cone.playable(last_ + noise, sizes);
  costs.row(1) = cone.playable(last_ - noise, sizes);
  if (costs.rows() > 2) costs.row(2) = cone.playable(-last_ - noise, sizes);
  return costs;
}

void WasteSteps::step(const VectorView& expert, const MatrixView& answers, const Prior& prior) {
  const Vector move = (answers.row(0) - answers.row(1)) / 2;
  const Matrix residual = residuals_.centred((answers.row(0) + answers.row(1)) / 2);
  const Vector pull = times(residuals_.precision, move);
  const double side = residual.row(0).dot(pull) / move.dot(pull);
  residuals_.add(residual);
  moves_.add(2 * move);
  if (residuals_.count <= kWaste.memory) return;  // the mean and the scales come first
  ++steps_;
  const Vector sizes = scale(prior);
  if (std::isfinite(side) && !is_negligible(move, sizes)) {
    const auto dim = static_cast<double>(sizes.size());
    const double length = kWaste.first_step / std::sqrt(dim + steps_ / kWaste.fast_steps);
    const Vector next =
        last_.cwiseProduct(sizes).normalized() +
        length * std::clamp(side, -1.0, 1.0) * move.cwiseQuotient(sizes).normalized();
    last_ = PriorGeometry(prior).playable(next.cwiseQuotient(sizes), sizes);
  }
  average_ /= average_.cwiseProduct(sizes).norm();
  average_ += 4 / (steps_ + 4) * (last_ / last_.cwiseProduct(sizes).norm() - average_);
  if (answers.rows() > 2) turning_.add(expert, answers.row(2), answers.row(0));
  if (turning_.is_won()) *this = {PriorGeometry(prior).playable(-average_, sizes), sizes};
}

}  // namespace cio::detail
