// A period gives one of three kinds of evidence:
//
// - The cone of the costs under which the action is optimal, or a pick from a list (bank.cpp).
//   That holds the most information.
// - A few answers to a small plan. Cones mislead once many actions are optimal for no cost, and
//   they need more calls of the solver. On logarithms each answer is a rival of its own, which may
//   be an outlier. Otherwise they give a residual (residual_steps.cpp).
// - The moments of a large plan or of items, which hold a whole Newton step (moments.cpp). The
//   belief is then the prior of a fit to that one plan.

#include "filters/filter.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "estimators/logit/item_regression.hpp"
#include "estimators/perturbed/moments.hpp"
#include "filters/options.hpp"
#include "geometry/linear_algebra.hpp"
#include "geometry/prior_geometry.hpp"

namespace cio::detail {
namespace {

Gaussian belief_at(const Filter::Start& start, const FilterPrior& prior) {
  const Coordinates& coordinates = prior.coordinates;
  const Index dim = coordinates.dim();
  auto [mean, slopes] = coordinates.linearised(start.cost, start.covariance);
  Gaussian belief(std::move(mean), prior.belief.covariance);
  if (!coordinates.is_logarithmic()) {
    slopes /= belief.mean.stableNorm();
    if (!make_unit(belief.mean)) return prior.belief;
  }
  const Matrix given = start.covariance.rows() > 0
                           ? Matrix(slopes.asDiagonal() * start.covariance * slopes.asDiagonal())
                           : Matrix();
  belief.covariance /= 1 + kFilter.cuts_a_period * start.periods / static_cast<double>(dim);
  if (given.rows() > 0 && given.allFinite()) belief.covariance = given;
  // A weight that the start leaves open is merely vague, however large its error.
  const Eigen::ArrayXd most = prior.belief.covariance.diagonal().cwiseMax(kFilter.vague_variance);
  const Vector kept = (most / belief.covariance.diagonal().array().max(most)).sqrt();
  belief.covariance = kept.asDiagonal() * belief.covariance * kept.asDiagonal();
  // Doubt about the length says nothing about the direction, and is replaced by a usual amount.
  const Vector common = coordinates.is_logarithmic() ? coordinates.signs.cwiseAbs() : belief.mean;
  set_variance_along(belief.covariance, common.normalized(),
                     (start.is_beside_items ? 1 : kFilter.length_variance) * common.squaredNorm());
  belief.covariance.diagonal().array() += coordinates.variance_of(kBank.noises[0]);
  return belief;
}

// The cosine between a unit `cost` and the move from its `own` answer to the expert's action.
double loss_of(const Vector& own, const Vector& cost) {
  return std::max(-own.stableNormalized().dot(cost), 0.0);
}

Coordinates restore_coordinates(const Json& saved, Index dim) {
  return {saved["signs"].is_null() ? Vector() : saved["signs"].vector(dim, -1, 1),
          saved["scale"].vector(dim, 1e-110, 1e110)};
}

}  // namespace

// A planner with weights in use is taken to know more than the features, until the actions deny it.
Filter::Filter(const Prior& prior, Coordinates coordinates)
    : prior_(prior, std::move(coordinates)),
      bank_({prior_.belief, prior_.has_sizes() ? kFilter.usual_noise : kBank.noises[0], 0, false}),
      residuals_(prior.dim()),
      noise_(kFilter.usual_noise),
      unreached_(prior_.coordinates.is_logarithmic() ? kFilter.many_unreached : 0),
      is_sloppy_(unreached_ > 0) {}

Filter::Filter(const Prior& prior, Coordinates coordinates, const Start& start)
    : Filter(prior, std::move(coordinates)) {
  Hypothesis& only = bank_.collapse() = {belief_at(start, prior_), start.noise, 0,
                                         start.is_logit && !prior_.coordinates.is_logarithmic()};
  only.blunders = start.blunders;
  noise_ = NoiseEstimator(std::max(start.noise, 0.1));
  if (start.is_beside_items)
    unit_ = start.cost.stableNorm() / prior_.coordinates.cost_at(only.cost.mean).stableNorm();
  is_sloppy_ = start.is_sloppy;
  unreached_ = is_sloppy_ ? kFilter.many_unreached : 0;
  periods_ = start.periods;
}

Filter::Filter(const Json& saved, const Prior& prior)
    : prior_(prior, restore_coordinates(saved, prior.dim())),
      bank_(saved["cones"], prior.dim()),
      residuals_(saved["residuals"].is_null() ? ResidualSteps(prior.dim())
                                              : ResidualSteps(saved["residuals"], prior.dim())),
      noise_(saved["gauge"]),
      monitor_(saved["alarm"]),
      unit_(saved["unit"].number(0, 1e150)),
      unreached_(saved["unreached"].number(0, 1)),
      is_sloppy_(saved["is_sloppy"].flag()),
      has_met_expert_(saved["met_expert"].flag()),
      periods_(saved["periods"].number(0, 1e18)) {}

Json Filter::state() const {
  const Coordinates& coordinates = prior_.coordinates;
  return Json()
      .set("signs", coordinates.is_logarithmic() ? Json(coordinates.signs) : Json())
      .set("scale", coordinates.scale)
      .set("cones", bank_.state())
      .set("residuals", residuals_.state())
      .set("gauge", noise_.state())
      .set("alarm", monitor_.state())
      .set("unit", unit_)
      .set("unreached", unreached_)
      .set("is_sloppy", is_sloppy_)
      .set("met_expert", has_met_expert_)
      .set("periods", periods_);
}

Vector Filter::cost() const { return prior_.coordinates.cost_at(bank_.point(monitor_.lead())); }

CostGaussian Filter::gaussian() const {
  const Matrix& covariance = bank_.leader().cost.covariance;
  // It is zero if every weight is known.
  return {prior_.coordinates, bank_.point(monitor_.lead()),
          covariance.isZero(0) ? covariance : damped_cholesky(covariance)};
}

std::optional<Vector> Filter::coefficients() const {
  const Hypothesis* logit = bank_.logit();
  if (logit == nullptr) return {};
  return kLogitNoise / logit->noise * prior_.coordinates.cost_at(logit->cost.mean);
}

// The reported noise stops at one. To first order, a logit that is k times noisier is that one in
// a share 1 / k of the periods, and picks at random in the rest.
double Filter::blunder_rate() const {
  const Hypothesis& leader = bank_.leader();
  const double rate = leader.blunders.rate();
  return leader.is_logit && leader.noise > 1 ? 1 - (1 - rate) / leader.noise : rate;
}

void Filter::rescale(const Vector& scale) {
  const Eigen::ArrayXd moves = (scale.array() / prior_.coordinates.scale.array()).log().abs();
  if (has_seen_items() || moves.maxCoeff() < std::log(kFilter.rescaling)) return;
  const FilterPrior before =
      std::exchange(prior_, FilterPrior(prior_.prior, {prior_.coordinates.signs, scale}));
  bank_.rescale(before, prior_);
}

void Filter::recall(const MatrixView& cuts) {
  bank_.recall(unit_rows(cuts.bottomRows(std::min(cuts.rows(), kBank.most_cuts)) *
                         prior_.coordinates.scale.cwiseInverse().asDiagonal()),
               prior_);
  ++periods_;
}

// Adds a `share` of the prior's variances.
void Filter::widen(double share) {
  bank_.collapse().cost.covariance.diagonal() += share * prior_.marginals.deviations.cwiseAbs2();
}

// In a small plan, a little noise on the weights often changes nothing. A Newton step on one plan
// needs a cost to start from. Without weights in use, the first one that was played is another.
bool Filter::is_large(const ScaledOracle& oracle, Random& random) const {
  if (oracle.plain.is_listed() || oracle.plain.left() < kFilter.large_probes) return false;
  if (has_met_expert_ || !(prior_.has_sizes() || PriorGeometry(prior_.prior).orthant()))
    return false;
  const Vector scaled = cost().cwiseProduct(oracle.scale);
  const Eigen::ArrayXd noise = kFilter.sizing_noise * random.normals(scaled.size());
  const Vector own = prior_.has_sizes() || periods_ > 0 ? oracle.played() : oracle.ask(scaled);
  const auto is_unmoved = [&](const Eigen::ArrayXd& shift) {
    return oracle.ask(scaled.array() * shift.exp()) == own || oracle.plain.has_reached_expert();
  };
  return !is_unmoved(noise) && !is_unmoved(-noise);
}

// An action that no cost gives is a blunder to the cones. If it loses little, it was rather chosen
// with care, by someone who knows more than the features. One that the prior rules out cannot
// mislead them.
void Filter::note_reach(const ScaledOracle& oracle) {
  const Vector center = cost().cwiseProduct(oracle.scale).stableNormalized();
  const bool is_near = loss_of(oracle.best_known(center), center) < kFilter.near_loss &&
                       noise() > kFilter.least_noise;
  double missed = is_near ? 1 : kFilter.gross_share;
  if (oracle.plain.has_reached_expert() || oracle.is_dominated()) missed = 0;
  unreached_ += (missed - unreached_) / kFilter.reach_memory;
  is_sloppy_ = unreached_ > (is_sloppy_ ? kFilter.few_unreached : kFilter.many_unreached);
}

// Cones that came before may have been misled.
void Filter::follow_residual(const ScaledOracle& oracle, const Vector& own, Random& random) {
  const auto dim = static_cast<double>(own.size());
  if (residuals_.is_new()) {
    widen(kFilter.misled * dim / (periods_ + 2.5 * dim));
    noise_ = NoiseEstimator(std::max(noise(), kFilter.residual_noise));
  }
  residuals_.observe(oracle, own, bank_.collapse(), noise_, random);
}

// After a mistake it solves under the new mean, and otherwise under draws. The noise is how far the
// best rival stays ahead, and the action is a blunder if any rival says so.
void Filter::follow_rivals(const ScaledOracle& oracle, Random& random) {
  const Coordinates& coordinates = prior_.coordinates;
  Hypothesis& only = bank_.collapse();
  PeriodCuts period(oracle, coordinates);
  double inlier = 1;
  for (Index k = 0, seen = 0; k <= kFilter.rival_probes; ++k) {
    const Matrix found = period.cuts();
    const bool is_news = seen < found.rows();
    for (; seen < found.rows(); ++seen)
      inlier =
          std::min(inlier, only.learn_cone(found.row(seen), std::log(0.5), coordinates).inlier);
    if (k < kFilter.rival_probes)
      period.ask(is_news && k < 2 ? only.cost.mean : only.cost.draw(0, 1, random));
  }
  only.blunders.add(1 - inlier);
  double behind = 0;
  const Matrix cuts = period.cuts();
  for (const auto& cut : cuts.rowwise()) {
    if (const auto margin = log_margin(cut, coordinates.scaled_at(only.cost.mean)))
      behind = std::clamp(-margin->value / margin->gradient.norm(), behind, 2.0);
  }
  noise_.add(behind * behind, noise() * noise());
}

void Filter::follow_plan(OracleCache& oracle, const ItemPlan* plan, double loss, Random& random) {
  widen(kFilter.drift);
  match_moments(oracle, plan, random);
  noise_.add(loss * std::sqrt(static_cast<double>(prior_.coordinates.dim())), noise());
  bank_.collapse().blunders.add(0);
}

std::optional<Index> Filter::observe(OracleCache& oracle, const Vector& played,
                                     const ItemPlan* plan, Random& random) {
  const Coordinates& coordinates = prior_.coordinates;
  const ScaledOracle scaled{oracle, prior_.prior, coordinates.scale};
  has_met_expert_ = has_met_expert_ || oracle.has_reached_expert();
  if (oracle.left() <= 0) plan = nullptr;
  const bool is_whole = plan != nullptr || is_large(scaled, random);
  const bool can_replay = oracle.left() >= kFilter.cone_probes;
  std::optional<Index> age;
  if (!is_whole && can_replay && (oracle.is_listed() || !is_sloppy_)) {
    age = bank_.observe(scaled, prior_, noise_, monitor_, random);
    if (!oracle.is_listed()) note_reach(scaled);
    if (!residuals_.is_new()) residuals_ = ResidualSteps(coordinates.dim());
  } else {
    Hypothesis& only = bank_.collapse();
    const Vector center = coordinates.scaled_at(only.cost.mean).stableNormalized();
    const bool was_played =
        center.isApprox(played.cwiseProduct(coordinates.scale).stableNormalized(), 1e-6);
    const Vector own = was_played || is_whole || coordinates.is_logarithmic() || oracle.left() < 3
                           ? scaled.best_known(center)
                           : scaled.ask(center);
    const double loss = loss_of(own, center);
    age = monitor_.add_loss(loss);
    if (age) {
      widen(1);
      residuals_ = ResidualSteps(coordinates.dim());
      noise_ = NoiseEstimator(1.0);
    }
    if (is_whole) {
      follow_plan(oracle, plan, loss, random);
    } else if (coordinates.is_logarithmic()) {
      widen(kFilter.drift);
      follow_rivals(scaled, random);
    } else {
      follow_residual(scaled, own, random);
    }
    only.noise = noise();
    if (!is_whole && can_replay && random.uniform() < kFilter.replayed_share) {
      PeriodCuts(scaled, coordinates).replay(only);
      note_reach(scaled);
    }
  }
  has_met_expert_ = has_met_expert_ || oracle.has_reached_expert();
  periods_ = age ? static_cast<double>(*age) : periods_ + 1;
  return age;
}

// The weights' common scale beside the items' noise is left open by about a factor of e.
void Filter::take_unit(const ItemPlan& plan) {
  const Coordinates& coordinates = prior_.coordinates;
  Gaussian& belief = bank_.collapse().cost;
  const ItemSample sample({plan});
  if (!prior_.has_sizes() && periods_ == 0) {
    belief.mean = coordinates.point_of(
        regressed_cost(sample, Vector::Ones(sample.taken.size()), prior_.prior));
    belief.covariance = kFilter.vague_variance * Matrix::Identity(belief.dim(), belief.dim());
    unit_ = belief.normalize();
  } else {
    const Vector before = cost();
    unit_ = sample.beside_noise(before).norm() / before.norm();
  }
  if (!std::isnormal(unit_)) unit_ = 1;
  const Vector common = coordinates.is_logarithmic() ? coordinates.signs.cwiseAbs() : belief.mean;
  add_outer(belief.covariance, 1, common, common);
}

void Filter::match_moments(OracleCache& oracle, const ItemPlan* plan, Random& random) {
  if (plan != nullptr && !has_seen_items()) take_unit(*plan);
  const auto& [signs, scale] = prior_.coordinates;
  const bool is_logarithmic = prior_.coordinates.is_logarithmic();
  Gaussian& belief = bank_.collapse().cost;
  const Index solves = std::min(oracle.left(), kFilter.moment_solves);
  // Without items, a cost has the length one.
  const double unit =
      plan != nullptr ? unit_ : 1 / prior_.coordinates.scaled_at(belief.mean).norm();
  if (solves == 0 || !std::isnormal(unit)) return;
  const Coordinates own{signs, scale / unit};
  Moments moments(
      {PriorModel(own, belief.mean, belief.covariance), Whitening(scale), own.cost_at(belief.mean),
       plan != nullptr, static_cast<double>(solves), plan != nullptr || periods_ > 0},
      prior_.prior, Vector::Ones(1));
  for (Index k = 0; k < solves; ++k) {
    const Moments::Probe probe = moments.probe(0, random);
    const Vector given = PriorGeometry(prior_.prior).playable(probe.cost, scale);
    std::optional<ChangedItems> changed;
    if (plan != nullptr) {
      const double noise = 1 / probe.cost.stableNorm();
      changed.emplace(*plan->items, oracle.ask_items(*plan->items, given, noise, random.bits()),
                      *plan->amounts);
    } else {
      oracle.ask(given);
    }
    moments.step({{probe, oracle.answer(), std::move(changed)}});
  }
  const auto posterior = moments.posterior();
  if (!posterior) return;
  const Gaussian before = std::exchange(belief, {posterior->mean, posterior->covariance});
  if (is_logarithmic) return;
  // The weights' deviations are shares of their common scale, and so fall with it. In a large plan
  // the decisions outweigh them anyway.
  const Vector pull = cholesky_solve(damped_cholesky(before.covariance), before.mean);
  const double fall = pull.dot(belief.mean) / pull.dot(before.mean);
  if (plan != nullptr && plan->is_small() && prior_.has_sizes() && fall < 1) {
    belief.mean += (1 - fall) * before.mean;
    unit_ *= std::max(fall, kFilter.most_fall);
  }
  unit_ *= belief.normalize();
}

}  // namespace cio::detail
