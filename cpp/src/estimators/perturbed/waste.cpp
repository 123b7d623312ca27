// If the expert's features are x(c) + w, for a waste w of unknown mean, then the mean difference
// says nothing of c. What is left is how the actions vary between problems. With the differences g+
// and g- of the answers to c + e and c - e, their half m = (g+ - g-) / 2, and their centred mean r,
//
//     side = m'W r / m'W m,     W = the inverse covariance of r,
//
// says where the expert's action lies between those two answers: at -1 it is the first, and at 1
// the second. The cost takes a step along m, toward the side on which the nearer answer wins.
// The mean difference may have turned the first cost right round, where no step leads back. So it
// starts again from the opposite cost if that does clearly better.
//
// Without waste this learns less than the moments do, so it is used only if it proves better.

#include "estimators/perturbed/waste.hpp"

#include "data/difference.hpp"
#include "geometry/linear_algebra.hpp"

namespace cio::detail {

WasteSteps::WasteSteps(const Vector& cost, const Vector& scale)
    : last_(cost / cost.cwiseProduct(scale).stableNorm()),
      average_(last_),
      first_scale_(scale),
      moves_(scale.size()),
      mean_(Vector::Zero(scale.size())),
      precision_((2 * scale).cwiseAbs2().cwiseInverse().asDiagonal()),
      contest_(scale.size()),
      turning_(scale.size()) {}

WasteSteps::WasteSteps(const Json& saved, Index dim)
    : last_(saved["last"].vector(dim)),
      average_(saved["average"].vector(dim)),
      first_scale_(saved["scale"].vector(dim, 1e-110, 1e110)),
      moves_(saved["units"], dim),
      mean_(saved["mean"].vector(dim)),
      precision_(saved["precision"].matrix(dim, dim)),
      steps_(saved["steps"].number(0)),
      contest_(saved["contest"], dim),
      turning_(saved["turning"], dim) {}

Json WasteSteps::state() const {
  return Json()
      .set("last", last_)
      .set("average", average_)
      .set("scale", first_scale_)
      .set("units", moves_.state())
      .set("mean", mean_)
      .set("precision", precision_)
      .set("steps", steps_)
      .set("contest", contest_.state())
      .set("turning", turning_.state());
}

WasteSteps::Contest::Contest(const Json& saved, Index dim)
    : means(saved["means"].matrix(2, dim)),
      gains{saved["lead_total"].number(0), saved["lead"].number(),
            saved["lead_variance"].number(0)} {}

Json WasteSteps::Contest::state() const {
  return Json()
      .set("means", means)
      .set("lead_total", gains.total)
      .set("lead", gains.sum)
      .set("lead_variance", gains.squares);
}

void WasteSteps::Contest::add(const Vector& own, const Vector& other, const WasteSteps& steps) {
  const auto distance = [&](Index row, const Vector& difference) {
    means.row(row) +=
        (difference.transpose() - means.row(row)) / std::min(gains.total + 1, kWaste.memory);
    const Vector gap = difference - means.row(row).transpose();
    return std::sqrt(steps.steps_ * std::abs(gap.dot(times(steps.precision_, gap))));
  };
  const double of_own = distance(0, own);
  gains.add(of_own, distance(1, other), 1, kWaste.kept);
}

Matrix WasteSteps::probes(const Prior& prior, double reach, Random& random) const {
  const Vector sizes = scale(prior);
  const auto dim = static_cast<double>(sizes.size());
  const double share =
      kWaste.noise + reach / (1 + std::pow(steps_ / (reach * kWaste.early_steps * dim), 2));
  const double deviation = share * last_.cwiseProduct(sizes).norm() / std::sqrt(dim);
  const Vector noise = deviation * random.normals(sizes.size()).cwiseQuotient(sizes);
  const PriorGeometry cone(prior);
  Matrix costs(cone.orthant() ? 2 : 3, sizes.size());
  costs.row(0) = cone.playable(last_ + noise, sizes);
  costs.row(1) = cone.playable(last_ - noise, sizes);
  if (costs.rows() > 2) costs.row(2) = cone.playable(-last_ - noise, sizes);
  return costs;
}

void WasteSteps::step(const MatrixView& answers, const Prior& prior) {
  const Vector move = (answers.row(0) - answers.row(1)) / 2;
  const Vector residual = answers.row(1).transpose() + move - mean_;
  mean_ += residual / std::min(++steps_, kWaste.memory);
  if (steps_ == 1) return;
  const Vector pull = times(precision_, residual);
  const double side = move.dot(pull) / move.dot(times(precision_, move));
  add_outer(precision_, -1 / (1 + std::abs(pull.dot(residual))), pull, pull);
  const Vector sizes = scale(prior);
  if (std::isfinite(side) && !is_negligible(move, sizes)) {
    const auto dim = static_cast<double>(sizes.size());
    const double length = kWaste.first_step / std::sqrt(dim + steps_ / kWaste.fast_steps);
    const Vector next =
        last_.cwiseProduct(sizes).normalized() +
        length * std::clamp(side, -1.0, 1.0) * move.cwiseQuotient(sizes).normalized();
    last_ = PriorGeometry(prior).playable(next.cwiseQuotient(sizes), sizes);
    last_ /= last_.cwiseProduct(sizes).norm();
    moves_.add(2 * move);
  }
  average_ += 4 / (steps_ + 4) * (last_ - average_);
  if (answers.rows() > 2) turning_.add(answers.row(2), answers.row(0), *this);
  if (turning_.gains.lead() > kWaste.lead)
    *this = {PriorGeometry(prior).playable(-average_, sizes), sizes};
}

}  // namespace cio::detail
