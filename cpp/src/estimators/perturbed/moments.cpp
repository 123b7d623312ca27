// Simulated moments (McFadden, 1989). The expert minimises the cost c, with noise on each weight,
// on each item, or on both. We solve each plan under such noise, and seek the c at which the
// difference g of the answer's features from the expert's has the mean zero:
//
//     n H V^-1 E[w g]  =  P (u - m),        c = link(u).
//
// The left side is the quasi-score of n plans (Wedderburn, 1974), whose features have the slope H
// in the cost and the variance V; see curvature.hpp. The right side is the pull of the prior
// N(m, P^-1). With noise on the items alone, V = H, and g is the gradient of the Fenchel-Young loss
// of a perturbed optimizer (Berthet and others, 2020), which gains nothing from ties. Cauchy's
// weight w = 1 / (1 + (g'c / L)^2) lets gross outliers count little. It treats the answer and the
// expert alike, and so adds no bias where the model holds.
//
// Noise on the items has the size one, so it is learned as the common scale of c, and the noise on
// the weights is what the plans differ by beyond it. Without items the common scale means nothing,
// and the equation holds only across c. The noise on the weights then makes the answers lose as
// much as the expert's actions do.
//
// Each batch of solves gives one damped Newton step, and the estimate is the mean of the later
// steps (Polyak and Juditsky, 1992). Steps are in coordinates in which c has the length one, and
// the noise on the weights is round.

#include "estimators/perturbed/moments.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "estimators/perturbed/expansion.hpp"
#include "geometry/prior_geometry.hpp"
#include "support/robust.hpp"
#include "support/statistics.hpp"

namespace cio::detail {
namespace {

const StepTuning& tuning_for(const Moments::Start& start) {
  if (start.has_item_noise) return kItemSteps;
  const double few =
      start.model.link() == Link::log ? kMoments.few_solves_in_logarithms : kMoments.few_solves;
  return start.solves < few * static_cast<double>(start.cost.size()) ? kQuickSteps : kPatientSteps;
}

}  // namespace

// The more solves there are to average over, the more noise they can take.
Moments::Moments(Start start, const Prior& prior, Vector weights)
    : tuning_(&tuning_for(start)),
      model_(std::move(start.model)),
      whitening_(std::move(start.whitening)),
      prior_(&prior),
      has_item_noise_(start.has_item_noise),
      is_prior_learned_(start.is_prior_learned),
      pace_(start.pace),
      clusters_(std::move(start.clusters)),
      cost_(std::move(start.cost)),
      most_noise_(std::clamp(tuning_->noise_a_solve * std::sqrt(start.solves / rank()), kLeastNoise,
                             kMostNoise)),
      noise_(std::min(tuning_->first_noise, most_noise_)),
      weights_(std::move(weights)),
      visits_(Vector::Zero(weights_.size())),
      losses_(visits_),
      opposites_(weights_.size()),
      last_costs_(Matrix::Zero(weights_.size(), cost_.size())),
      last_differences_(last_costs_),
      mean_differences_(last_costs_),
      mean_coordinates_(Matrix::Zero(weights_.size(), whitening_.rank())),
      scatter_(Matrix::Zero(cost_.size(), cost_.size())),
      item_scatter_(scatter_),
      differing_(Vector::Zero(cost_.size())),
      path_(cost_.size()) {}

// The items' noise sets a unit, below which a cost's own length is no guide to a step's size.
double Moments::length_of(const Vector& cost) const {
  return has_item_noise_ ? std::max(whitening_.coordinates(cost).norm(), kMoments.least_length) : 1;
}

Matrix Moments::frame_at(const Vector& cost) const {
  if (is_logarithmic()) return (std::sqrt(rank()) * cost).asDiagonal();
  return length_of(cost) * whitening_.basis();
}

Vector Moments::coordinates_of(const Vector& cost) const {
  if (is_logarithmic()) return model_.point_of(cost) / std::sqrt(rank());
  return whitening_.coordinates(cost) / length_of(cost);
}

// The steps that change the cost by these rows, to first order.
Matrix Moments::steps_of(const Matrix& changes) const {
  const Vector slopes = (cost_.array() != 0).select(cost_.cwiseInverse() / std::sqrt(rank()), 0);
  if (is_logarithmic()) return changes * slopes.asDiagonal();
  Matrix steps(changes.rows(), whitening_.rank());
  for (Index k = 0; k < steps.rows(); ++k) steps.row(k) = whitening_.coordinates(changes.row(k));
  return steps / length_of(cost_);
}

Vector Moments::moved(const Vector& cost, const Vector& step) const {
  if (is_logarithmic()) return model_.cost_at(model_.point_of(cost) + std::sqrt(rank()) * step);
  return cost + length_of(cost) * transposed_times(whitening_.basis(), step);
}

// Every second draw of a plan is the opposite of its last, so that their errors cancel. Noise along
// the cost would change no answer, but with one coordinate it is all there is.
Moments::Probe Moments::probe(Index plan, const Vector& center, Random& random) {
  Vector draw = std::exchange(opposites_[plan], Vector());
  if (draw.size() == 0) {
    draw = random.normals(whitening_.rank());
    opposites_[plan] = -draw;
  }
  if (is_logarithmic()) {
    draw.array() *= model_.open_weights().array();
  } else if (rank() > 1) {
    const Vector along = whitening_.coordinates(center).normalized();
    draw -= draw.dot(along) * along;
  }
  draw *= noise_ / std::sqrt(rank());
  return {plan, moved(center, draw), center, draw};
}

void Moments::forget(double kept) {
  for (double* sum : {&mass_, &moving_, &decisions_, &excess_, &gains_, &gaining_, &ahead_,
                      &gross_ahead_, &gross_behind_, &behind_, &count_, &item_count_,
                      &secants_.answers, &secants_.costs, &secants_.products, &secants_.weight}) {
    *sum *= kept;
  }
  scatter_ *= kept;
  item_scatter_ *= kept;
  differing_ *= kept;
}

// A loss is gross if it is far above what the noise makes an answer lose. But that noise may be
// less than the expert's, and in a large plan the expert's action is never the better one. So the
// expert's own lesser losses set the scale too.
Vector Moments::inlier_weights(const std::vector<Visit>& visits) {
  Vector cost = PriorGeometry(*prior_).clipped(cost_, model_.scale());
  Vector gains(visits.size());
  for (Index k = 0; k < gains.size(); ++k) {
    const Index plan = visits[k].probe.plan;
    if (is_held_) cost = PriorGeometry(*prior_).clipped(visits[k].probe.center, model_.scale());
    gains[k] = visits[k].difference.dot(cost);
    losses_[plan] = std::max(-gains[k], 0.0);
    ++visits_[plan];
    gains_ += weights_[plan] * std::max(gains[k], 0.0);
    gaining_ += gains[k] > 0 ? weights_[plan] : 0;
  }
  Vector seen(static_cast<Index>((visits_.array() > 0).count()));
  for (Index plan = 0, k = 0; plan < losses_.size(); ++plan) {
    if (visits_[plan] > 0) seen[k++] = losses_[plan];
  }
  // At first, many gross losses are rather those of a weight in use that is far too high.
  const bool is_early =
      is_logarithmic() && !has_item_noise_ && visits_.mean() < kMoments.doubting_passes;
  const double own_losses = (is_early ? kQuickSteps : *tuning_).own_losses;
  double usual = std::max({gaining_ > 0 ? gains_ / gaining_ : 0, quantile_of(seen, 0.25),
                           own_losses * std::pow(seen.cwiseSqrt().mean(), 2)});
  if (usual == 0) usual = std::max(seen.maxCoeff(), 1e-300);
  double gross = kMoments.gross_loss * usual;
  for (Index k = 0; k < gains.size(); ++k) {
    (gains[k] > 0 ? gross_ahead_ : gross_behind_) +=
        weights_[visits[k].probe.plan] * (1 - cauchy_weight(std::abs(gains[k]), gross));
  }
  // Where the noise is free to match the expert's, more gross losses than it makes are outliers.
  if (own_losses == 0 && noise_ < 0.9 * most_noise_) {
    const double slight = kMoments.slight_tail * mass_ + 1e-300;
    gross *=
        std::clamp((gross_ahead_ + slight) / (gross_behind_ + slight), kMoments.strictest, 1.0);
  }
  Vector inliers(gains.size());
  for (Index k = 0; k < gains.size(); ++k) {
    const double weight = weights_[visits[k].probe.plan];
    inliers[k] = cauchy_weight(std::abs(gains[k]), gross);
    (gains[k] > 0 ? ahead_ : behind_) += weight * std::sqrt(inliers[k] * std::abs(gains[k]));
    excess_ -= weight * gains[k];
  }
  return inliers;
}

void Moments::record(const Visit& visit, double inlier, const Matrix& frame) {
  const auto& [plan, cost, center, offset] = visit.probe;
  const double weight = weights_[plan];
  Vector difference = inlier * visit.difference;
  if (is_held_ && is_logarithmic())  // the frame is that of the held cost
    difference.array() *= (cost_.array() != 0).select(center.array() / cost_.array(), 0);
  const Vector coordinates = coordinates_of(cost);
  mass_ += weight;
  if (!difference.isZero(0)) {
    moving_ += weight;
    count_ += inlier;
    differing_ += weight * inlier * difference.cwiseSign().cwiseAbs();
    add_outer(scatter_, weight, difference, difference);
  }
  if (visit.changed) {
    item_scatter_ += weight * inlier * visit.changed->scatter;
    item_count_ += inlier * visit.changed->count;
    decisions_ += weight * inlier * visit.changed->along;
  }
  if (visits_[plan] > 1) {
    secants_.add(times(frame, difference - last_differences_.row(plan).transpose()),
                 coordinates - coordinates_of(last_costs_.row(plan)), weight);
  }
  last_costs_.row(plan) = cost;
  last_differences_.row(plan) = difference;
  const double recency = is_shifted_ ? kContext.recency : 1;
  const double rate = (recency + 1) / (visits_[plan] + recency);
  mean_differences_.row(plan) += rate * (difference.transpose() - mean_differences_.row(plan));
  mean_coordinates_.row(plan) += rate * (coordinates.transpose() - mean_coordinates_.row(plan));
}

// `scatter` is that of the differences. A feature whose changes cancel, as one that only a crew
// has, is flatter than its items say, and the differences show that in time.
Curvature Moments::curvature_at(const Expansion& here, const Matrix& scatter) const {
  if (!has_item_noise_) {
    // Under the identity the cost's length stays one, so it varies on one axis fewer.
    return Curvature::of_secants(scatter, count_, secants_, is_logarithmic() ? rank() : rank() - 1);
  }
  const Matrix items = sandwiched(here.frame, item_scatter_) / mass_;
  const Eigen::ArrayXd shown = scatter.diagonal().array() / (items.diagonal().array() + 1e-300);
  const double trust = kMoments.visits_of_items;
  const Vector flatter = ((count_ * shown + trust) / (count_ + trust)).min(1.0).sqrt();
  return Curvature::of_items(flatter.asDiagonal() * items * flatter.asDiagonal(), item_count_,
                             here.along, decisions_ / mass_);
}

// Each plan's mean difference, as if all had been solved under one cost, and without the part that
// a change of the common scale would explain. They are centred, and each is multiplied by the root
// of its plan's weight.
Matrix Moments::residuals(const Expansion& here) const {
  const Matrix slope = here.curvature.with(here.curvature.slopes);
  Matrix rows = inner_products(mean_differences_, here.frame) + product(mean_coordinates_, slope);
  const Vector pull = times(slope, here.along);
  add_outer(rows, -1 / pull.dot(here.along), times(rows, here.along), pull);
  const Vector weights = visited_weights();
  rows.rowwise() -= transposed_times(rows, weights).transpose() / weights.sum();
  return weights.cwiseSqrt().asDiagonal() * rows;
}

// The variance that our own noise leaves in a plan's mean difference, as a share of one answer's.
double Moments::simulation_share() const {
  const Vector weights = visited_weights();
  return weights.dot(visits_.cwiseMax(1).cwiseInverse()) / weights.sum();
}

// By the method of moments: the plans' variance, over the slope and summed over the axes, less what
// the small decisions of the expert and of our own answers account for.
double Moments::dispersion(const Expansion& here) const {
  const Curvature& curvature = here.curvature;
  const Vector weights = visited_weights();
  const double freedom = weights.sum() - weights.squaredNorm() / weights.sum();
  if (freedom <= 1e-9 * weights.sum()) return 0;
  const Vector squares = inner_products(residuals(here), curvature.axes).colwise().squaredNorm();
  const double rest = squares.cwiseQuotient(curvature.slopes).sum() / freedom -
                      curvature.small * (1 + simulation_share()) * rank();
  return std::max(rest, 0.0) / curvature.slopes.sum();
}

std::optional<Moments::Expansion> Moments::expand(const Vector& cost) const {
  const Index size = whitening_.rank();
  Expansion here;
  here.frame = frame_at(cost);
  here.to_point = is_logarithmic() ? Matrix(std::sqrt(rank()) * Matrix::Identity(size, size))
                                   : Matrix(here.frame * model_.scale().asDiagonal());
  here.along =
      is_logarithmic() ? Vector::Constant(size, 1 / std::sqrt(rank())) : coordinates_of(cost);
  const Matrix scatter = sandwiched(here.frame, scatter_) / mass_;
  if (!std::isnormal(scatter.trace()) || (size < 2 && !has_item_noise_)) return {};
  Curvature& curvature = here.curvature = curvature_at(here, scatter);
  if (!curvature.slopes.allFinite() || curvature.slopes.minCoeff() <= 0) return {};

  // One plan cannot show how the weights vary between plans, so a usual amount counts as one more.
  const Vector weights = visited_weights();
  const auto plans = static_cast<double>((weights.array() > 0).count());
  here.dispersion = dispersion(here);
  curvature.large =
      ((plans - 1) * here.dispersion + std::pow(kMoments.usual_dispersion, 2) / rank()) / plans;
  // Noise on the items, which plain answers lack, makes the expert worse in all features alike.
  // Steps ignore that drift, but its direction is known only roughly, however many plans there are.
  if (!has_item_noise_) {
    const Vector mean =
        times(here.frame, transposed_times(mean_differences_, weights)) / weights.sum();
    here.bias = std::pow(kMoments.drift_error * mean.norm() / curvature.slopes.norm(), 2);
  }
  const Vector variances =
      curvature.variances() + weights_.sum() * here.bias * curvature.slopes.cwiseAbs2();
  here.ratios = weights_.sum() * curvature.slopes.cwiseQuotient(variances);
  here.across = Matrix::Identity(size, size);
  if (!has_item_noise_) {
    // Under logarithms it is taken as each feature's mean absolute difference, up to a size that
    // rather shows a weight that is far off.
    Vector drift = whitening_.drift(cost);
    if (is_logarithmic()) {
      drift = curvature.with(curvature.scatter).diagonal().cwiseProduct(differing_).cwiseSqrt();
      drift = drift.cwiseMin(kLink.strange_size * quantile_of(drift, 0.5) + 1e-300);
    }
    here.across =
        split_independent(times(curvature.with(here.ratios), drift).normalized().transpose()).rest;
  }
  here.precision = Matrix::Zero(cost.size(), cost.size());
  if (const Penalty* penalty = model_.penalty()) penalty->add_to(here.precision);
  here.precision = sandwiched(here.to_point, here.precision);
  return here.ratios.allFinite() && here.across.allFinite() ? std::optional(std::move(here))
                                                            : std::nullopt;
}

// In the first passes the variance V is mostly that of the cost's own error, and makes the log seem
// to say little. So a prior under which that error is large pulls with only this share of its
// force.
double Moments::prior_share(const Expansion& here) const {
  if (is_prior_learned_ || (has_item_noise_ && !is_logarithmic())) return 1;
  const double early = 1 / (1 + std::pow(visits_.mean() / tuning_->prior_passes, 2));
  const double error = rank() / std::max(quantile_of(here.precision.diagonal(), 0.5), 1e-300);
  return 1 - early * (1 - 1 / (1 + std::pow(error / std::pow(kMoments.small_error, 2), 2)));
}

// Without items, the slopes of rare differences are too rough to divide by. The step then takes the
// root of the differences' scatter for them, which is right for a large plan and safe for a small
// one.
void Moments::move(const Expansion& here, const Vector& residual, double rate) {
  const Curvature& curvature = here.curvature;
  Vector slopes = has_item_noise_ ? curvature.slopes : curvature.scatter.cwiseSqrt();
  slopes *= curvature.slopes.sum() / slopes.sum();
  const double share = prior_share(here);
  Vector score = times(curvature.with(here.ratios), residual);
  if (const Penalty* penalty = model_.penalty())
    score -= share * times(here.to_point, penalty->gradient(model_.point_of(cost_)));
  const Matrix inverse = here.inverse_with(slopes, share);
  Vector step = rate * transposed_times(inverse, times(inverse, score));
  if (!step.allFinite()) return;
  step /= std::max(1.0, step.norm() / tuning_->longest_step);
  if (is_logarithmic()) {
    const double largest = std::sqrt(rank()) * step.cwiseAbs().maxCoeff();
    step /= std::max(1.0, largest / kMoments.largest_logarithm_step);
    // A weight that may be far off has further to go.
    cost_ = moved(cost_, step.cwiseProduct(model_.looseness()));
    model_.give_way(model_.point_of(cost_), mean_differences_);
    return;
  }
  // The noise is the same on each piece of a curve, and so is large beside a flat piece's rise.
  const double leeway = (model_.learns() ? kMoments.leeway_of_curves : kLeeway) * noise_ /
                        std::sqrt(rank()) * length_of(cost_);
  const Vector next = whitening_.within(*prior_, moved(cost_, step), inverse, leeway);
  if (whitening_.normalized(next).isZero(0)) return;
  cost_ = has_item_noise_ ? next : whitening_.normalized(next);
  if (model_.learns())
    model_.learn(model_.point_of(cost_),
                 product(here.inverse_with(curvature.slopes, 1), here.to_point));
}

void Moments::match_noise(double slowing) {
  double ratio = ahead_ > 0 ? behind_ / ahead_ : 2;
  if (moving_ < kMoments.least_moving * mass_) ratio = std::max(ratio, 1.5);
  const double factor = std::clamp(std::pow(ratio, tuning_->noise_rate / slowing),
                                   kMoments.most_noise_fall, kMoments.most_noise_rise);
  noise_ = std::clamp(noise_ * factor, kLeastNoise, most_noise_);
}

void Moments::step(const std::vector<Visit>& visits) {
  if (visits.empty()) return;
  const auto steps = static_cast<double>(path_.size());
  const double passes = static_cast<double>(visits.size()) / static_cast<double>(weights_.size());
  forget(std::max(std::exp(-std::max(passes, 1 / kMoments.batches_a_pass) / tuning_->memory),
                  1 - kMoments.memories_a_run / (steps + 1)));
  const Vector inliers = inlier_weights(visits);
  const Matrix frame = frame_at(cost_);
  Vector difference = Vector::Zero(cost_.size());
  Vector offset = Vector::Zero(whitening_.rank());
  double total = 0;
  for (Index k = 0; k < inliers.size(); ++k) {
    const double weight = weights_[visits[k].probe.plan];
    record(visits[k], inliers[k], frame);
    difference += weight * inliers[k] * visits[k].difference;
    offset += weight * visits[k].probe.offset;
    total += weight;
  }

  const double slowing = std::sqrt(1 + steps / tuning_->fast_steps);
  if (const std::optional<Expansion> here = is_held_ ? std::nullopt : expand(cost_)) {
    // What our own noise on the weights explains is taken out, as a control variate.
    const Vector explained = times(here->curvature.with(here->curvature.slopes), offset);
    move(*here, (times(frame, difference) + explained) / total,
         pace_ * tuning_->first_rate / slowing / std::max(1.0, steps / kMoments.least_steps));
    // The plans' dispersion, too, is at first mostly the cost's own error.
    const double settled = 1 / (1 + std::pow(tuning_->prior_passes / visits_.mean(), 2));
    if (has_item_noise_)
      noise_ = settled * std::min(std::sqrt(rank() * here->dispersion), most_noise_);
  }
  if (!has_item_noise_) match_noise(slowing);
  path_.append(model_.point_of(cost_));
}

}  // namespace cio::detail
