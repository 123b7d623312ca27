// Cones hold the most information, but mislead when many actions are optimal for no cost. Moments
// do not mind that. Likelihood cannot choose between them, and the expert's suboptimality would
// favour ties, so imitation does: the filter plays whose answers have lately come closer to the
// expert's actions. One that has clearly lost rests, which saves its calls of the solver, and later
// starts again from the winner's cost. A list needs no contest, since among the cone filter's
// components is a logit.

#include "filters/filter_selector.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "filters/options.hpp"
#include "io/json.hpp"

namespace cio::detail {

FilterSelector::FilterSelector(const Hypothesis& start, double memory, bool is_sloppy,
                               const Prior& prior, Vector scale)
    : scale_(std::move(scale)),
      cones_(start, Gaussian::within(prior, scale_)),
      credit_(kSelector.most_credit / 2),
      periods_(static_cast<Index>(memory)) {
  if (!is_sloppy) return;
  moments_.emplace(start.cost.mean, start.noise, std::max(memory, 1.0));
  contest_ = {1, 1};
  unreached_ = 1;
  rest_ = 100;
}

FilterSelector FilterSelector::from_guess(const Vector& cost, double memory, const Prior& prior,
                                          Vector scale) {
  const Index dim = cost.size();
  const double angle = std::min(std::sqrt(static_cast<double>(dim) / memory), 1.0);
  const Hypothesis start(Gaussian::about(cost, Matrix::Zero(dim, dim), angle),
                         kSelector.guessed_noise, 0, false);
  return {start, memory, false, prior, std::move(scale)};
}

FilterSelector::FilterSelector(const Json& saved, Index dim)
    : scale_(saved["scale"].vector(dim, 1e-110, 1e110)),
      cones_(saved["cones"], dim),
      contest_{saved["lead"].number(), saved["lead_variance"].number(0)},
      unreached_(saved["unreached"].number(0, 1)),
      credit_(saved["credit"].number(-1e6, kSelector.most_credit)),
      rest_(saved["rest"].integer()),
      periods_(saved["periods"].integer()) {
  if (!saved["moments"].is_null()) moments_.emplace(saved["moments"], dim);
}

Json FilterSelector::state() const {
  return Json()
      .set("scale", scale_)
      .set("cones", cones_.state())
      .set("moments", moments_ ? moments_->state() : Json())
      .set("lead", contest_.lead)
      .set("lead_variance", contest_.variance)
      .set("unreached", unreached_)
      .set("credit", credit_)
      .set("rest", rest_)
      .set("periods", periods_);
}

// In deviations. Imitation is a noisy judge, so the more actions the cones fail to reach, the more
// the moments get the benefit of the doubt.
double FilterSelector::advantage() const {
  const double benefit = std::clamp(2 * unreached_ / kSelector.many_unreached - 1, 0.0, 2.0);
  return contest_.lead / std::sqrt(contest_.variance + 1e-9) + benefit;
}

bool FilterSelector::plays_moments() const { return moments_ && advantage() > 0; }

void FilterSelector::replay(const std::vector<Matrix>& periods, const Prior& prior) {
  cones_.replay(periods, prior, scale_);
}

Vector FilterSelector::cost() const {
  return (moments_ && plays_moments() ? moments_->cost() : cones_.cost())
      .normalized()
      .cwiseQuotient(scale_);
}

Matrix FilterSelector::covariance() const {
  const Vector inverse = scale_.cwiseInverse();
  if (moments_ && plays_moments()) {
    return (std::pow(moments_->noise(), 2) / moments_->memory() * inverse.cwiseAbs2()).asDiagonal();
  }
  const Gaussian& belief = cones_.leader().cost;
  const Vector factors = inverse / std::max(belief.mean.norm(), 1e-3);
  return factors.asDiagonal() * belief.covariance * factors.asDiagonal();
}

double FilterSelector::noise() const {
  return moments_ && plays_moments() ? moments_->noise() : cones_.noise();
}

// The reported noise stops at one. To first order, a logit that is k times noisier is that one in
// a share 1 / k of the periods, and picks at random in the rest.
double FilterSelector::blunder_rate() const {
  if (moments_ && plays_moments()) return moments_->blunder_rate();
  const Hypothesis& leader = cones_.leader();
  const double rate = leader.blunder_rate();
  return leader.is_logit && leader.noise > 1 ? 1 - (1 - rate) / leader.noise : rate;
}

void FilterSelector::rescale(const Prior& prior, const Vector& scale) {
  const Vector ratios = scale.cwiseQuotient(scale_);
  if (ratios.maxCoeff() < kSelector.rescaling && ratios.minCoeff() > 1 / kSelector.rescaling)
    return;
  scale_ = scale;
  cones_.stretch(ratios, Gaussian::within(prior, scale_));
  if (moments_) moments_->stretch(ratios);
}

// The cones may have been misled, so their cost counts for a fraction of the periods behind it.
void FilterSelector::start_moments() {
  const auto dim = static_cast<double>(scale_.size());
  const double memory =
      std::max(0.5 * dim, kSelector.inherited_share * static_cast<double>(periods_));
  moments_.emplace(cones_.cost(), std::max(cones_.leader().noise, kSelector.first_noise),
                   std::max(memory, 1.0));
  contest_ = {};
}

// At twice the moments' standard error.
void FilterSelector::restart_cones() {
  if (!moments_) return;
  const Index dim = scale_.size();
  const double angle = moments_->noise() * std::sqrt(static_cast<double>(dim) / moments_->memory());
  cones_.restart({Gaussian::about(moments_->cost(), Matrix::Zero(dim, dim), 2 * angle),
                  moments_->noise(), 0, false});
}

std::optional<Index> FilterSelector::contest(const ScaledOracle& oracle, bool was_played,
                                             Random& random) {
  const bool moments_play = plays_moments();
  // Whether the cones sit a period out is settled before anything of it is seen.
  const bool runs_cones = (!moments_play || rest_ == 0) && credit_ > 0;
  const auto answer_of = [&](bool is_moments) {
    if (was_played && is_moments == moments_play) return oracle.played();
    return oracle.ask(is_moments && moments_ ? moments_->cost() : cones_.cost());
  };
  const Vector cones_own = runs_cones ? answer_of(false) : Vector();
  std::optional<Index> change;
  if (moments_) {
    const Vector own = answer_of(true);
    if (runs_cones) {
      // The root keeps a few gross detours from deciding.
      const double gain = std::sqrt(cones_own.norm()) - std::sqrt(own.norm());
      contest_.add(gain, kSelector.kept);
    }
    change = moments_->observe(oracle, own, random);
    if (!moments_play) change.reset();
    if (change) restart_cones();
  }
  if (runs_cones) {
    const std::optional<Index> seen = cones_.observe(oracle, cones_own, random);
    // An action that the prior rules out is a blunder to the cones, and cannot mislead them.
    const double missed = oracle.plain.has_reached_expert() || oracle.is_dominated() ? 0 : 1;
    unreached_ += (missed - unreached_) / kSelector.unreached_memory;
    if (seen && !moments_play) {
      change = seen;
      moments_.reset();
      rest_ = 0;
    }
  }
  if (change) periods_ = *change;
  return change;
}

void FilterSelector::rest_or_wake() {
  if (rest_ > 0) {
    if (--rest_ == 0 && plays_moments()) {
      restart_cones();
      contest_.lead = contest_.deviation();
    }
  } else if (!moments_) {
    if (unreached_ > kSelector.many_unreached) start_moments();
  } else if (std::abs(advantage()) > kSelector.clear_advantage) {
    rest_ = std::clamp<Index>(periods_ / 2, kSelector.least_rest, kSelector.most_rest);
    if (!plays_moments()) moments_.reset();
  }
}

std::optional<Index> FilterSelector::observe(OracleCache& oracle, bool was_played,
                                             const Prior& prior, const Vector& scale,
                                             Random& random) {
  rescale(prior, scale);
  ++periods_;
  const ScaledOracle scaled{oracle, prior, scale_};
  if (oracle.is_listed()) {
    if (plays_moments() && rest_ > 0) restart_cones();
    moments_.reset();
    rest_ = 0;
    return cones_.observe(scaled, scaled.ask(cones_.cost()), random);
  }
  if (oracle.left() < Bank::kLeastProbes) {
    if (!plays_moments()) start_moments();
    contest_ = {1, 1};
    rest_ = 1;
    return moments_ ? moments_->observe(scaled, scaled.played(), random) : std::nullopt;
  }
  const std::optional<Index> change = contest(scaled, was_played, random);
  rest_or_wake();
  credit_ = std::min(credit_ + kSelector.probes_a_period - static_cast<double>(oracle.solves()),
                     kSelector.most_credit);
  return change;
}

}  // namespace cio::detail
