// If the expert's features are x(c) + w, for a waste w of unknown mean, then the mean difference
// says nothing of c. What is left is how the actions vary between problems. With the differences g+
// and g- of the answers to c + e and c - e, their half m = (g+ - g-) / 2, and their centred mean r,
//
//     side = m'W r / m'W m,     W = the inverse covariance of r,
//
// says where the expert's action lies between those two answers: at -1 it is the first, and at 1
// the second. The cost takes a step along m, toward the side on which the nearer answer wins.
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
      means_(Matrix::Zero(3, scale.size())),
      precision_((2 * scale).cwiseAbs2().cwiseInverse().asDiagonal()) {}

WasteSteps::WasteSteps(const Json& saved, Index dim)
    : last_(saved["last"].vector(dim)),
      average_(saved["average"].vector(dim)),
      first_scale_(saved["scale"].vector(dim, 1e-110, 1e110)),
      moves_(saved["units"], dim),
      means_(saved["means"].matrix(3, dim)),
      precision_(saved["precision"].matrix(dim, dim)),
      steps_(saved["steps"].number(0)),
      contest_{saved["lead_total"].number(0), saved["lead"].number(),
               saved["lead_variance"].number(0)} {}

Json WasteSteps::state() const {
  return Json()
      .set("last", last_)
      .set("average", average_)
      .set("scale", first_scale_)
      .set("units", moves_.state())
      .set("means", means_)
      .set("precision", precision_)
      .set("steps", steps_)
      .set("lead_total", contest_.total)
      .set("lead", contest_.sum)
      .set("lead_variance", contest_.squares);
}

Matrix WasteSteps::probes(const Prior& prior, double reach, Random& random) const {
  const Vector sizes = scale(prior);
  const auto dim = static_cast<double>(sizes.size());
  const double share =
      kWaste.noise + reach / (1 + std::pow(steps_ / (reach * kWaste.early_steps * dim), 2));
  const double deviation = share * last_.cwiseProduct(sizes).norm() / std::sqrt(dim);
  const Vector noise = deviation * random.normals(sizes.size()).cwiseQuotient(sizes);
  Matrix costs(2, sizes.size());
  costs.row(0) = PriorGeometry(prior).playable(last_ + noise, sizes);
  costs.row(1) = PriorGeometry(prior).playable(last_ - noise, sizes);
  return costs;
}

void WasteSteps::step(const Vector& up, const Vector& down, const Prior& prior) {
  const Vector move = (up - down) / 2;
  const Vector residual = (up + down) / 2 - means_.row(0).transpose();
  means_.row(0) += residual / std::min(++steps_, kWaste.memory);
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
    moves_.add(up - down);
  }
  average_ += 4 / (steps_ + 4) * (last_ - average_);
}

void WasteSteps::judge(const Vector& own, const Vector& other) {
  const auto distance = [&](Index row, const Vector& difference) {
    means_.row(row) +=
        (difference.transpose() - means_.row(row)) / std::min(contest_.total + 1, kWaste.memory);
    const Vector gap = difference - means_.row(row).transpose();
    return std::sqrt(steps_ * std::abs(gap.dot(times(precision_, gap))));
  };
  const double of_own = distance(1, own);
  contest_.add(of_own, distance(2, other), 1, kWaste.kept);
}

}  // namespace cio::detail
