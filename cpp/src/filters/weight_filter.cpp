// A Gaussian N(m, S) on the point u of a link, which each period updates in one of two ways.
//
// A plan that shows its items is fitted by simulated moments, with that Gaussian as the prior.
//
// Otherwise each rival updates it by assumed-density filtering (Opper, 1998). The expert prefers
// its action to a rival with the difference g if the margin t(u) is positive. That is c'g, or under
// logarithms
//
//     t(u) = log (sum of the positive c_j g_j)  -  log (sum of the negative ones, negated).
//
// With a the gradient of t, the deviation s that the expert's noise gives t, and a share e of
// outliers, the likelihood is L(z) = (1 - e) Phi(z) + e / 2 at z = t / w, where w^2 = a'S a + s^2.
// With r = L' / L, matching the moments gives
//
//     m += S a r / w    and    S -= S a a'S r (r + z) / w^2.

#include "filters/weight_filter.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "data/difference.hpp"
#include "data/item_sample.hpp"
#include "estimators/logit/item_regression.hpp"
#include "estimators/options.hpp"
#include "estimators/perturbed/moments.hpp"
#include "filters/options.hpp"
#include "geometry/linear_algebra.hpp"
#include "geometry/prior_geometry.hpp"
#include "support/statistics.hpp"

namespace cio::detail {
namespace {

// Empty unless the weights of an expert behind a solver are estimated in logarithms.
Vector signs_under(const Prior& prior) {
  if (plan_for({}, prior, {Covariance::full}).link == Link::identity) return {};
  const PriorGeometry geometry(prior);
  return (geometry.has_factor() ? geometry.anchor()->cost : geometry.center()).cwiseSign();
}

}  // namespace

WeightFilter::WeightFilter(const Prior& around)
    : signs_(signs_under(around)), scale_(Vector::Ones(around.dim())) {
  const Vector& cost = PriorGeometry(around).anchor()->cost;
  if (is_logarithmic()) {
    mean_ = (signs_.array() != 0).select(cost.array().abs().log(), 0);
  } else {
    scale_ = cost.cwiseAbs().cwiseInverse();
    mean_ = cost.cwiseSign();
  }
  covariance_ = first_variances(around).asDiagonal();
  if (PriorGeometry(around).anchor()->learns_spread())
    covariance_ *= std::pow(kWeightFilter.usual_spread, 2);
}

WeightFilter::WeightFilter(const Prior& prior, const Vector& scale, const Vector& cost,
                           double periods, const VectorView& expert)
    : signs_(signs_under(prior)) {
  scale_ = scale;
  const auto dim = static_cast<double>(cost.size());
  const Anchor* anchor = PriorGeometry(prior).anchor();
  if (is_logarithmic()) {
    mean_ = -scale_.array().log();
    covariance_ = first_variances(prior).asDiagonal();
    if (periods > 0 || PriorGeometry(prior).has_factor()) {
      resume_from(cost, periods);
    } else {
      const Vector is_unpaid = (expert.array() == 0).cast<double>();
      mean_ += kLink.unpaid_shift * is_unpaid;
      covariance_.diagonal().array() *= (1 + is_unpaid.array()).square();
    }
  } else if (periods > 0 || (anchor != nullptr && !anchor->cost.isZero(0))) {
    mean_ = cost.cwiseProduct(scale_);
    covariance_ = (first_variances(prior) / (1 + 4 * periods / dim)).asDiagonal();
  } else {
    mean_.setZero(cost.size());
    covariance_ = kWeightFilter.vague_variance * Matrix::Identity(cost.size(), cost.size());
  }
}

WeightFilter::WeightFilter(const Prior& prior, const Vector& cost, const Matrix& covariance,
                           const Vector& scale)
    : signs_(signs_under(prior)), scale_(scale), mean_(cost.cwiseProduct(scale)) {
  Vector slopes = scale;
  if (is_logarithmic()) {
    slopes = (cost.array() != 0).select(cost.cwiseInverse(), 0);
    mean_ = (cost.array() != 0).select(cost.array().abs().log(), 0);
  }
  covariance_ = slopes.asDiagonal() * covariance * slopes.asDiagonal();
  take_unit(1);
}

WeightFilter::WeightFilter(const Json& saved, Index dim)
    : scale_(Vector::Ones(dim)), cusum_(saved["alarm"]) {
  const Json& own = saved["filter"];
  if (!own["signs"].is_null()) signs_ = own["signs"].vector(dim, -1, 1);
  if (own.has("scale")) {  // from version 4 on
    scale_ = own["scale"].vector(dim, 1e-110, 1e110);
    has_unit_ = own["has_unit"].flag();
  }
  const double largest = is_logarithmic() ? 1e3 : 1e150;
  mean_ = own["mean"].vector(dim, -largest, largest);
  covariance_ = own["covariance"].matrix(dim, dim);
  noise_square_ = own["noise_square"].number(0, 1e3);
  outliers_ = own["outliers"].number(1e-9, 1e18);
  comparisons_ = own["comparisons"].number(outliers_, 1e18);
}

Json WeightFilter::state() const {
  const Json own = Json()
                       .set("signs", is_logarithmic() ? Json(signs_) : Json())
                       .set("scale", scale_)
                       .set("has_unit", has_unit_)
                       .set("mean", mean_)
                       .set("covariance", covariance_)
                       .set("noise_square", noise_square_)
                       .set("outliers", outliers_)
                       .set("comparisons", comparisons_);
  return Json().set("filter", own).set("alarm", cusum_.state());
}

Vector WeightFilter::cost() const {
  return is_logarithmic() ? weights_at(signs_, mean_) : Vector(mean_.cwiseQuotient(scale_));
}

// The covariance is zero if every weight is known.
CostGaussian WeightFilter::gaussian() const {
  const Matrix cov_factor = covariance_.isZero(0) ? covariance_ : damped_cholesky(covariance_);
  if (is_logarithmic()) return {mean_, cov_factor, signs_};
  return {cost(), cov_factor * scale_.cwiseInverse().asDiagonal(), {}};
}

double WeightFilter::noise() const {
  return std::clamp(std::sqrt(noise_square_), kWeightFilter.least_noise, 1.0);
}

// Those of the point, for an expert of whom only the prior is known.
Vector WeightFilter::first_variances(const Prior& prior) const {
  const Anchor* anchor = PriorGeometry(prior).anchor();
  if (is_logarithmic() && PriorGeometry(prior).has_factor())
    return anchor->log_deviations().cwiseAbs2();
  if (is_logarithmic()) return Vector::Constant(prior.dim(), std::pow(kLink.vague_deviation, 2));
  const double length = mean_.norm();
  Vector variances =
      Vector::Constant(prior.dim(), length * length / static_cast<double>(prior.dim()));
  if (anchor == nullptr) return variances;
  const Vector given = anchor->spread.cwiseProduct(scale_) * (length / anchor->size(scale_));
  return (anchor->spread.array() < 0).select(variances, given.cwiseAbs2());
}

void WeightFilter::resume_from(const Vector& cost, double decisions) {
  if (is_logarithmic()) {
    mean_ = (cost.array() * signs_.array() > 0).select(cost.array().abs().log(), mean_);
  } else {
    mean_ = cost.cwiseProduct(scale_);
  }
  covariance_ /= 1 + 4 * decisions / static_cast<double>(cost.size());
}

// Multiplies all weights by a `factor`, and leaves their common scale open by about a factor of e.
void WeightFilter::take_unit(double factor) {
  if (is_logarithmic()) {
    mean_.array() += std::log(factor);
    covariance_.array() += 1;
  } else {
    mean_ *= factor;
    covariance_ *= factor * factor;
    add_outer(covariance_, 1, mean_, mean_);
  }
  has_unit_ = true;
}

std::optional<Margin> WeightFilter::margin(const Vector& difference) const {
  if (is_logarithmic()) return log_margin(difference, cost());
  const Vector terms = difference.cwiseProduct(cost());
  if (!std::isnormal(terms.norm())) return {};
  return Margin{terms.sum(), difference.cwiseQuotient(scale_), terms.norm()};
}

void WeightFilter::update(const Vector& difference) {
  const std::optional<Margin> shown = margin(difference);
  if (!shown) return;
  const Vector spread = times(covariance_, shown->gradient);
  const double variance = std::max(spread.dot(shown->gradient), 0.0);
  const double width = std::sqrt(variance + std::pow(noise() * shown->deviation, 2));
  const double z = shown->value / width;
  const double rate = outlier_rate();
  const double likelihood = (1 - rate) * std::exp(log_normal_below(z)) + rate / 2;
  const double r = (1 - rate) * std::exp(-z * z / 2) / std::sqrt(2 * kPi) / likelihood;
  mean_ += r / width * spread;
  add_outer(covariance_, -std::max(r * (r + z), 0.0) / (width * width), spread, spread);
  outliers_ += rate / 2 / likelihood;
  ++comparisons_;
}

// From how far the best of one decision's `rivals` is ahead.
void WeightFilter::update_noise(const MatrixView& rivals) {
  double behind = 0;
  for (Index k = 0; k < rivals.rows(); ++k) {
    const std::optional<Margin> one = margin(rivals.row(k));
    if (one) behind = std::clamp(-one->value / one->deviation, behind, kWeightFilter.most_behind);
  }
  noise_square_ += (behind * behind - noise_square_) / (1 + kWeightFilter.memory);
}

std::optional<Index> WeightFilter::watch(const Vector& played, const Prior& prior, bool errs) {
  const std::optional<Margin> shown = margin(played);
  const std::optional<Index> age =
      cusum_.add(shown ? std::clamp(-shown->value / shown->deviation, 0.0, 1.0) : 0);
  if (age || errs)
    covariance_.diagonal() += (age ? 1 : kWeightFilter.drift) * first_variances(prior);
  return age;
}

void WeightFilter::observe(OracleCache& oracle, const Prior& prior, const Vector& scale,
                           Random& random) {
  Rows seen(scale.size());
  const auto learns_from = [&](const Vector& answer) {
    for (Index k = 0; k < seen.size(); ++k) {
      if (seen[k] == answer) return false;
    }
    if (is_negligible(answer, scale)) return false;
    seen.append(answer);
    update(answer);
    return true;
  };
  Index idle = learns_from(oracle.played()) ? 0 : 1;
  for (Index k = 0;
       k < kWeightFilter.most_answers && idle < kWeightFilter.most_idle && oracle.left() > 0; ++k) {
    const Vector tried = idle == 0 && k < kWeightFilter.replays ? cost() : gaussian().draw(random);
    const Answer answer = oracle.ask(PriorGeometry(prior).playable(tried, scale));
    idle = answer != Answer::suboptimal && learns_from(oracle.answer()) ? 0 : idle + 1;
  }
  update_noise(oracle.rivals());
}

void WeightFilter::match_moments(OracleCache& oracle, const ItemPlan* plan, const Prior& prior,
                                 Random& random) {
  if (plan != nullptr && mean_.isZero(0) && !is_logarithmic()) {
    const ItemSample sample({*plan});
    mean_ = regressed_cost(sample, Vector::Ones(sample.taken.size()), prior).cwiseProduct(scale_);
    take_unit(1);
  } else if (plan != nullptr && !has_unit_) {
    take_unit(ItemSample({*plan}).beside_noise(cost()).norm() / cost().norm());
  }
  const Index solves = std::min(oracle.left(), kWeightFilter.moment_solves);
  const Whitening whitening(scale_);
  // Without items a cost has the length one, and the Gaussian's own is put back afterwards.
  const double unit = plan != nullptr || is_logarithmic() ? 1 : mean_.norm();
  if (solves == 0 || !std::isnormal(unit)) return;
  Moments moments({PriorModel(signs_, scale_, mean_ / unit, covariance_ / (unit * unit)), whitening,
                   cost() / unit, plan != nullptr, static_cast<double>(solves),
                   plan != nullptr || comparisons_ > kFirstComparisons},
                  prior, Vector::Ones(1));
  for (Index k = 0; k < solves; ++k) {
    const Moments::Probe probe = moments.probe(0, random);
    const Vector given = PriorGeometry(prior).playable(probe.cost, scale_);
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
  if (const auto posterior = moments.posterior()) {
    const Vector pull = cholesky_solve(damped_cholesky(covariance_), mean_);
    const Vector before = std::exchange(mean_, unit * posterior->mean);
    covariance_ = unit * unit * posterior->covariance;
    // The weights' deviations are shares of their common scale, and so fall with it. In a large
    // plan the decisions outweigh them anyway.
    const double scale = pull.dot(mean_) / pull.dot(before);
    if (plan != nullptr && plan->is_small() && !is_logarithmic() &&
        PriorGeometry(prior).has_all_sizes() && scale < 1) {
      const double kept = std::max(scale, kWeightFilter.most_fall);
      mean_ = kept * (mean_ + (1 - scale) * before);
      covariance_ *= kept * kept;
    }
  }
  update_noise(oracle.played().transpose());
  outliers_ += outlier_rate();
  ++comparisons_;
}

}  // namespace cio::detail
