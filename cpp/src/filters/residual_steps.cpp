// The equation of newton_msm.cpp, solved by stochastic Newton steps (Ruppert, 1985).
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
// Steps that keep one direction mean that the cost drifts, and make the filter forget. A sudden
// change shows sooner in the expert's moves, which turn against the cost.

#include "filters/residual_steps.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "filters/options.hpp"
#include "geometry/linear_algebra.hpp"
#include "io/json.hpp"
#include "support/robust.hpp"
#include "support/statistics.hpp"

namespace cio::detail {
namespace {

// A mean of `count` values, which leans on the last `most`.
void average_in(double& mean, double value, double count, double most) {
  mean += (value - mean) / std::clamp(count, 1.0, most);
}

}  // namespace

struct ResidualSteps::Moments {
  Vector residual;
  Vector direction;  // of the curvature: of length one, or zero
  double curvature = 0;
};

ResidualSteps::ResidualSteps(const Vector& cost, double noise, double memory)
    : belief_(cost, Matrix::Identity(cost.size(), cost.size()) / memory),
      noise_estimator_(noise),
      memory_(memory),
      activity_(Vector::Constant(cost.size(), 1 / static_cast<double>(cost.size()))),
      trend_(Vector::Zero(cost.size())),
      trend_variance_(trend_) {
  if (!make_unit(belief_.mean)) belief_.mean = Vector::Unit(cost.size(), 0);
}

ResidualSteps::ResidualSteps(const Json& saved, Index dim)
    : belief_(saved["belief"], dim),
      noise_estimator_(saved["gauge"]),
      memory_(saved["memory"].number(1, 1e18)),
      periods_(saved["periods"].number(0, 1e18)),
      losses_(saved["losses"].number(0, 1e18)),
      usual_loss_(saved["usual_loss"].number(0)),
      slope_(saved["slope"].number(0)),
      unweighted_(saved["unweighted"].number(0)),
      blunder_rate_(saved["blunder_rate"].number(0, 1)),
      activity_(saved["activity"].vector(dim, 0, 2)),
      trend_(saved["trend"].vector(dim)),
      trend_variance_(saved["trend_variance"].vector(dim, 0)),
      cusum_(saved["alarm"]) {}

Json ResidualSteps::state() const {
  return Json()
      .set("belief", belief_.state())
      .set("gauge", noise_estimator_.state())
      .set("memory", memory_)
      .set("periods", periods_)
      .set("losses", losses_)
      .set("usual_loss", usual_loss_)
      .set("slope", slope_)
      .set("unweighted", unweighted_)
      .set("blunder_rate", blunder_rate_)
      .set("activity", activity_)
      .set("trend", trend_)
      .set("trend_variance", trend_variance_)
      .set("alarm", cusum_.state());
}

void ResidualSteps::stretch(const Vector& ratios) {
  const Vector factors = ratios.cwiseMax(0.7).cwiseMin(2);
  belief_.mean.array() *= factors.array();
  make_unit(belief_.mean);
}

// A move that loses three times the usual counts half. The expert's own losses set a floor on what
// is usual, or a cost that is far off would call every action a blunder.
double ResidualSteps::weight_of(const Vector& move) const {
  if (losses_ < 5 || usual_loss_ == 0) return 1;
  return cauchy_weight(move.dot(cost()),
                       kOnlineMsm.cauchy_scale * std::max(usual_loss_, unweighted_ * unweighted_));
}

// It counts as at `most` so many times the usual, which one blunder must not set.
void ResidualSteps::note_loss(double loss, double most) {
  if (losses_ >= 5) loss = std::min(loss, most * usual_loss_);
  if (loss > 1e-12) average_in(usual_loss_, loss, ++losses_, kOnlineMsm.loss_memory);
}

ResidualSteps::Moments ResidualSteps::simulate(const ScaledOracle& oracle, const Vector& own,
                                               Random& random) {
  const Index dim = own.size();
  const double deviation = noise() / std::sqrt(static_cast<double>(dim));
  Vector draw = random.normals(dim);
  draw -= draw.dot(cost()) * cost();
  // Were each side clipped on its own, the pair would lean away from the prior's edge, and the cost
  // would make up for that by sinking onto it.
  const Vector reflected = oracle.clipped(2 * cost() - oracle.clipped(cost() + deviation * draw));
  draw = (cost() - reflected) / deviation;
  Vector up = oracle.ask(cost() + deviation * draw) - own;
  Vector down = oracle.ask(reflected) - own;
  Vector expert = -own;
  average_in(unweighted_, NoiseEstimator::size_of(expert, cost()), periods_, 20);
  note_loss(up.dot(cost()), 20);
  note_loss(down.dot(cost()), 20);
  average_in(blunder_rate_, weight_of(expert) < kOnlineMsm.blunder_weight ? 1 : 0, periods_ + 10,
             kOnlineMsm.blunder_memory);
  const auto weigh = [&](Vector& move) {
    move *= weight_of(move);
    return NoiseEstimator::size_of(move, cost());
  };
  noise_estimator_.add(weigh(expert), (weigh(up) + weigh(down)) / 2);

  Moments moments{(up + down) / 2 - expert, down - up};
  moments.curvature = std::max(moments.direction.dot(draw), 0.0) / (2 * deviation);
  return moments;
}

ResidualSteps::Moments ResidualSteps::guess(const Vector& own) {
  const double weight = weight_of(-own);
  const double loss = -own.dot(cost());
  average_in(blunder_rate_, weight < kOnlineMsm.blunder_weight ? 1 : 0, periods_ + 10,
             kOnlineMsm.blunder_memory);
  note_loss(loss, 2);
  Moments moments{weight * own, own};
  if (usual_loss_ > 0) {
    moments.curvature = 0.5 * weight * own.squaredNorm() / usual_loss_;
    if (!own.isZero(0)) {
      const double seen = usual_loss_ / own.norm() * std::sqrt(static_cast<double>(own.size()));
      noise_estimator_.add(seen, noise());
    }
  }
  return moments;
}

// A cost's size is how much it varies over the moves, and the step keeps that. Were it the length,
// a sloppy expert would be matched by moving all weight to a rare feature.
void ResidualSteps::step(const Moments& moments) {
  const Index dim = cost().size();
  const auto across = static_cast<double>(std::max<Index>(dim - 1, 1));
  average_in(slope_, moments.curvature / across, periods_, kOnlineMsm.slope_memory);
  if (!std::isnormal(slope_)) return;
  Matrix& inverse = belief_.covariance;
  belief_.kalman_update(moments.direction, moments.curvature / slope_ / kOnlineMsm.boldness);
  // A little curvature in each direction in turn, so that no step runs along an unseen one.
  const auto turn = static_cast<Index>(std::fmod(periods_, static_cast<double>(dim)));
  belief_.kalman_update(Vector::Unit(dim, turn), kOnlineMsm.ridge * across);

  const Vector size = activity_.cwiseProduct(cost());
  const Vector along = times(inverse, size);
  Vector move = times(inverse, moments.residual) / slope_;
  move -= move.dot(size) / along.dot(size) * along;
  const double reach = kOnlineMsm.boldness / std::sqrt(memory_ + 2);
  Vector next = cost() + std::min(1.0, reach / move.norm()) * move;
  if (make_unit(next)) belief_.mean = next;
}

// It looks at the steps that were taken, since the prior may be all that stops the cost.
void ResidualSteps::follow_trend(const Vector& step) {
  const Index dim = step.size();
  const Vector push = kOnlineMsm.trend_rate * memory_ * step;
  trend_ = (1 - kOnlineMsm.trend_rate) * trend_ + push;
  trend_variance_ = (1 - kOnlineMsm.trend_rate) * (1 - kOnlineMsm.trend_rate) * trend_variance_ +
                    push.cwiseAbs2();
  // The ratio is about a chi-square over its degrees, of which half the features are counted.
  const double ratio =
      (trend_.array().square() / (trend_variance_.array() + 1e-12)).matrix().dot(activity_);
  const Index freedom = std::max<Index>(dim / 2, 1);
  const double chance = chi_square_tail(ratio * static_cast<double>(freedom), freedom);
  const double least = 2 * static_cast<double>(dim) + 10;
  if (chance < kOnlineMsm.forgets_below && memory_ > least) {
    memory_ *= kOnlineMsm.kept;
    belief_.covariance /= kOnlineMsm.kept;
  }
}

std::optional<Index> ResidualSteps::observe(const ScaledOracle& oracle, const Vector& own,
                                            Random& random) {
  const double cosine = own.isZero(0) ? 0 : -own.normalized().dot(cost());
  if (const std::optional<Index> age = cusum_.add(std::max(cosine, 0.0))) {
    ResidualSteps fresh(cost(), 1, 1);
    fresh.activity_ = activity_;
    *this = std::move(fresh);
    return age;
  }
  ++periods_;
  ++memory_;
  Moments moments = oracle.plain.left() >= 2 ? simulate(oracle, own, random) : guess(own);
  if (make_unit(moments.direction)) {
    const double rate = 1 / std::min(periods_ + 10, kOnlineMsm.activity_memory);
    activity_ += rate * (moments.direction.cwiseAbs2() - activity_);
  }
  const Vector before = cost();
  step(moments);
  Vector inside = oracle.clipped(cost());
  belief_.mean = make_unit(inside) ? inside : before;
  follow_trend(cost() - before);
  return {};
}

}  // namespace cio::detail
