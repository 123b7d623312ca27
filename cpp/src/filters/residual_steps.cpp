// The equation of moments.cpp, solved by stochastic Newton steps (Ruppert, 1985).
//
// A period's residual is the mean move of the answers to c + s e and c - s e, less the expert's
// move, all from the answer to c and under Cauchy's weights. With m the difference of those two
// answers, Stein's identity makes m'e / 2s an estimate of the trace of the residual's derivative.
// We give all of it to the direction of m, where the answer does change, so that the inverse
// curvature takes a rank-one update in O(d^2).
//
// Without calls, s is zero and the residual is the expert's move alone. The probability of a
// mistake then changes with c by about the move over its usual loss, which stands in for the
// curvature.
//
// A period measures each direction with about the variance of the expert's noise, which turns that
// curvature into a Kalman update of the belief. Steps that keep one direction mean that the cost
// drifts, and widen the belief.

#include "filters/residual_steps.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "filters/options.hpp"
#include "geometry/linear_algebra.hpp"
#include "support/robust.hpp"
#include "support/statistics.hpp"

namespace cio::detail {
namespace {

// A mean of `count` values, which leans on the last `most`.
void average_in(double& mean, double value, double count, double most) {
  mean += (value - mean) / std::clamp(count, 1.0, most);
}

}  // namespace

struct ResidualSteps::Residual {
  Vector value;
  Vector direction;  // of the curvature: of length one, or zero
  double curvature = 0;
};

ResidualSteps::ResidualSteps(Index dim)
    : activity_(Vector::Constant(dim, 1 / static_cast<double>(dim))),
      trend_(Vector::Zero(dim)),
      trend_variance_(trend_) {}

ResidualSteps::ResidualSteps(const Json& saved, Index dim)
    : periods_(saved["periods"].number(0, 1e18)),
      losses_(saved["losses"].number(0, 1e18)),
      usual_loss_(saved["usual_loss"].number(0)),
      slope_(saved["slope"].number(0)),
      unweighted_(saved["unweighted"].number(0)),
      activity_(saved["activity"].vector(dim, 0, 2)),
      trend_(saved["trend"].vector(dim)),
      trend_variance_(saved["trend_variance"].vector(dim, 0)) {}

Json ResidualSteps::state() const {
  return Json()
      .set("periods", periods_)
      .set("losses", losses_)
      .set("usual_loss", usual_loss_)
      .set("slope", slope_)
      .set("unweighted", unweighted_)
      .set("activity", activity_)
      .set("trend", trend_)
      .set("trend_variance", trend_variance_);
}

// Zero until a few losses are known. The expert's own set a floor, or a cost that is far off would
// call every action a blunder.
double ResidualSteps::usual() const {
  return losses_ < 5 ? 0 : std::max(usual_loss_, unweighted_ * unweighted_);
}

double ResidualSteps::weight_of(double loss) const {
  return usual() > 0 ? cauchy_weight(loss, kResiduals.cauchy_scale * usual()) : 1;
}

// It counts as at `most` so many times the usual, which one blunder must not set.
void ResidualSteps::note_loss(double loss, double most) {
  if (losses_ >= 5) loss = std::min(loss, most * usual_loss_);
  if (loss > 1e-12) average_in(usual_loss_, loss, ++losses_, kResiduals.loss_memory);
}

ResidualSteps::Residual ResidualSteps::simulate(const ScaledOracle& oracle, const Vector& cost,
                                                const Vector& own, NoiseEstimator& noise,
                                                Random& random) {
  const double deviation = noise.noise() / std::sqrt(static_cast<double>(cost.size()));
  Vector draw = random.normals(cost.size());
  draw -= draw.dot(cost) * cost;
  // Were each side clipped on its own, the pair would lean away from the prior's edge, and the cost
  // would make up for that by sinking onto it.
  const Vector reflected = oracle.clipped(2 * cost - oracle.clipped(cost + deviation * draw));
  draw = (cost - reflected) / deviation;
  Vector up = oracle.ask(cost + deviation * draw) - own;
  Vector down = oracle.ask(reflected) - own;
  Vector expert = -own;
  average_in(unweighted_, NoiseEstimator::size_of(expert, cost), periods_, 20);
  note_loss(up.dot(cost), 20);
  note_loss(down.dot(cost), 20);
  const auto weigh = [&](Vector& move) {
    move *= weight_of(move.dot(cost));
    return NoiseEstimator::size_of(move, cost);
  };
  const double shown = weigh(expert);
  noise.add(shown, (weigh(up) + weigh(down)) / 2);
  return {(up + down) / 2 - expert, down - up,
          std::max((down - up).dot(draw), 0.0) / (2 * deviation)};
}

ResidualSteps::Residual ResidualSteps::guess(const Vector& cost, const Vector& own,
                                             NoiseEstimator& noise) {
  const double weight = weight_of(-own.dot(cost));
  note_loss(-own.dot(cost), 2);
  if (usual_loss_ == 0 || own.isZero(0)) return {weight * own, own};
  noise.add(usual_loss_ / own.norm() * std::sqrt(static_cast<double>(own.size())), noise.noise());
  return {weight * own, own, 0.5 * weight * own.squaredNorm() / usual_loss_};
}

// A cost's size is how much it varies over the moves, and the step keeps that. Were it the length,
// a sloppy expert would be matched by moving all weight to a rare feature. Only the features
// of this residual make up for it, and the others keep their proportion.
Vector ResidualSteps::step(const Residual& residual, double noise, Gaussian& belief) {
  const Vector& cost = belief.mean;
  const auto dim = static_cast<double>(cost.size());
  const double across = std::max(dim - 1, 1.0);
  average_in(slope_, residual.curvature / across, periods_, kResiduals.slope_memory);
  if (!std::isnormal(slope_)) return cost;
  const double variance = noise * noise;
  belief.kalman_update(residual.direction,
                       residual.curvature / (slope_ * kResiduals.boldness * variance));
  // A little curvature in each direction in turn, so that no step runs along an unseen one.
  belief.kalman_update(Vector::Unit(cost.size(), static_cast<Index>(std::fmod(periods_, dim))),
                       kResiduals.ridge * across / variance);

  const Vector size = activity_.cwiseProduct(cost);
  const Eigen::Array<bool, Eigen::Dynamic, 1> is_involved = residual.value.array() != 0;
  const Vector along = is_involved.select(times(belief.covariance, size), 0);
  Vector move = times(belief.covariance, residual.value) / (slope_ * variance);
  if (along.dot(size) > 0) move -= move.dot(size) / along.dot(size) * along;
  const double doubt = belief.covariance.trace() / dim;
  const double reach = kResiduals.boldness * std::sqrt(doubt / (variance + 2 * doubt));
  const Vector next = cost + std::min(1.0, reach / move.norm()) * move;
  const double growth = std::sqrt(activity_.dot(next.cwiseAbs2()) / size.dot(cost));
  return is_involved.select(next, growth * next);
}

// The ratio is about a chi-square over its degrees, of which half the features are counted.
bool ResidualSteps::has_trend(const Vector& step) {
  const double kept = 1 - kResiduals.trend_rate;
  trend_ = kept * trend_ + step;
  trend_variance_ = kept * kept * trend_variance_ + step.cwiseAbs2();
  const double ratio =
      (trend_.array().square() / (trend_variance_.array() + 1e-12)).matrix().dot(activity_);
  const Index freedom = std::max<Index>(step.size() / 2, 1);
  return chi_square_tail(ratio * static_cast<double>(freedom), freedom) < kResiduals.forgets_below;
}

void ResidualSteps::observe(const ScaledOracle& oracle, const Vector& own, Hypothesis& hypothesis,
                            NoiseEstimator& noise, Random& random) {
  Gaussian& belief = hypothesis.cost;
  if (!make_unit(belief.mean)) belief.mean = Vector::Unit(own.size(), 0);
  const Vector cost = belief.mean;
  const double before = noise.noise();
  ++periods_;
  Residual residual = oracle.plain.left() >= 2 ? simulate(oracle, cost, own, noise, random)
                                               : guess(cost, own, noise);
  belief.covariance *= std::pow(noise.noise() / before, 2);
  hypothesis.blunders.add(outlier_probability(-own.dot(cost), usual(), hypothesis.blunders.rate()));
  if (make_unit(residual.direction)) {
    const double rate = 1 / std::min(periods_ + 10, kResiduals.activity_memory);
    activity_ += rate * (residual.direction.cwiseAbs2() - activity_);
  }
  Vector next = oracle.clipped(step(residual, noise.noise(), belief));
  if (make_unit(next)) belief.mean = next;
  // It looks at the step that was taken, since the prior may be all that stops the cost.
  const double doubt = belief.covariance.trace() / std::pow(noise.noise(), 2);
  if (std::isnormal(doubt) && has_trend((belief.mean - cost) / doubt) &&
      doubt < kResiduals.most_doubt)
    belief.covariance /= kResiduals.kept;
}

}  // namespace cio::detail
