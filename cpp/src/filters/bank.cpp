// An action's likelihood is the probability of its cone: of the costs under which it is optimal.
// Through a solver we know only the cuts that we looked for, and a cone with too few cuts flatters
// whichever hypothesis reaches where no one looked. So each one that is gaining faces probes from
// its own distribution, and so does the idea that the action was a blunder. Periods without a
// mistake are probed too, or only bad news would be heard.

#include "filters/bank.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "filters/options.hpp"
#include "filters/orthant.hpp"
#include "geometry/linear_algebra.hpp"

namespace cio::detail {
namespace {

// Scores each hypothesis by the log probability that `learn` returns, and returns that of all.
template <class Learn>
double reweigh(std::vector<Hypothesis>& all, const OracleCache& oracle, const Learn& learn) {
  // A logit over the rivals that a solver happened to give would be biased, and so would a cone
  // over steps that are read under soft values. Such a hypothesis fades, and waits.
  const auto fades = [&](const Hypothesis& one) {
    return one.is_logit ? !oracle.is_listed() : oracle.offsets().size() > 0;
  };
  const auto waits = [&](const Hypothesis& one) {
    return fades(one) && one.score <= kBank.lowest_score;
  };
  double before = -1e300;
  double after = -1e300;
  for (Hypothesis& one : all) {
    if (waits(one)) continue;
    before = log_sum(before, one.score);
    one.score += learn(one) - (fades(one) ? 3 : 0);
    after = log_sum(after, one.score);
  }
  for (Hypothesis& one : all)
    one.score = waits(one) ? kBank.lowest_score : std::max(one.score - after, kBank.lowest_score);
  return after - before;
}

// A blunder is optimal for some cost at random, which need not be in the prior. One that is not
// leaves a sliver at the prior's edge, and would otherwise pass for sharp evidence. Under
// logarithms the prior has no edge, and such an action rather shows a weight that is far off.
double log_blunder_of(const Matrix& cuts, const FilterPrior& prior) {
  const double within = log_probability_of(cuts, prior.vague, prior.coordinates);
  if (prior.vague.mean.isZero(0) || prior.coordinates.is_logarithmic()) return within;
  const double anywhere =
      Orthant(Vector::Zero(cuts.rows()), inner_products(cuts, cuts)).log_probability;
  return log_sum(within, anywhere + std::log(kBank.outside_prior));
}

// From a list it is a pick at random.
double log_blunder_in(const OracleCache& oracle, const Matrix& cuts, const FilterPrior& prior) {
  if (!oracle.is_listed()) return log_blunder_of(cuts, prior);
  const auto copies = static_cast<double>(oracle.copies());
  return std::log(copies / (copies + static_cast<double>(oracle.rivals().rows())));
}

}  // namespace

Bank::Bank(Hypothesis only)
    : all_{only}, challenger_(std::move(only)), former_(all_[0].cost.mean) {}

Bank::Bank(const Json& saved, Index dim)
    : challenger_(saved["challenger"], dim), former_(saved["former"].vector(dim)) {
  for (const Json& one : saved["bank"].objects()) all_.emplace_back(one, dim);
  saved["bank"].require(all_.size() == 1 || (!all_.empty() && !all_[0].is_logit),
                        "a list of hypotheses");
}

Json Bank::state() const {
  std::vector<Json> all;
  all.reserve(all_.size());
  for (const Hypothesis& one : all_) all.push_back(one.state());
  return Json()
      .set("bank", std::move(all))
      .set("challenger", challenger_.state())
      .set("former", former_);
}

const Hypothesis& Bank::leader() const {
  return *std::max_element(all_.begin(), all_.end(),
                           [](const auto& a, const auto& b) { return a.score < b.score; });
}

const Hypothesis* Bank::logit() const {
  const Hypothesis* best = nullptr;
  for (const Hypothesis& one : all_) {
    if (one.is_logit && (best == nullptr || one.score > best->score)) best = &one;
  }
  return best;
}

// The weights are squared, since the hypotheses' costs are not equally sharp. The challenger takes
// over some way before a change is announced: playing it in vain costs less than a false alarm.
Vector Bank::point(double lead) const {
  if (all_.size() == 1) return all_[0].cost.mean;
  double total = std::exp(2 * (lead - kBank.takeover_lead));
  Vector sum = total * challenger_.cost.mean;
  for (const Hypothesis& one : all_) {
    sum += std::exp(2 * one.score) * one.cost.mean;
    total += std::exp(2 * one.score);
  }
  return sum / total;
}

Hypothesis& Bank::collapse() {
  if (all_.size() > 1) all_ = {leader()};
  return all_[0];
}

// Each hypothesis holds a covariance, so with many features there are few.
void Bank::spread_out(const FilterPrior& prior) {
  if (all_.size() > 1) return;
  const Hypothesis start = all_[0];
  const bool is_large = start.cost.dim() > kBank.most_for_whole_bank;
  const auto add = [&](double noise, double drift, bool is_logit) {
    Hypothesis& one = all_.emplace_back(start.cost, noise, drift, is_logit);
    one.blunders = start.blunders;
    const bool is_alike =
        is_logit == start.is_logit && std::abs(std::log(noise / start.noise)) < kBank.alike_noise;
    one.score = is_alike && drift == 0 ? 0 : -3;
    // Each period that `start` has explained speaks against another kind of noise.
    if (!is_alike) one.score -= std::min(kBank.doubt_a_period * start.blunders.periods, 10.0);
    // A logit's noise is a guess, which adds variance to the coefficients' length.
    if (is_logit && !start.is_logit)
      add_outer(one.cost.covariance, 0.25, start.cost.mean, start.cost.mean);
    if (!prior.coordinates.is_logarithmic()) one.cost.normalize();
  };
  const std::size_t stride = is_large ? 2 : 1;
  const double logit_noise = start.is_logit ? start.noise : kBank.logit_noise;
  all_.clear();
  for (const double drift : kBank.drifts) {
    for (std::size_t k = stride - 1; k < kBank.noises.size(); k += stride)
      add(kBank.noises.at(k), drift, false);
    if (!prior.coordinates.is_logarithmic()) add(logit_noise, drift, true);
    if (is_large) break;
  }
  renew_challenger(prior);
}

// No hypothesis faced its own probes in that period, so it leaves the scores alone.
void Bank::recall(const Matrix& cuts, const FilterPrior& prior) {
  spread_out(prior);
  const double log_blunder = log_blunder_of(cuts, prior);
  for (Hypothesis& one : all_)
    one.advance(one.learn_cone(cuts, log_blunder, prior.coordinates), prior);
}

void Bank::renew_challenger(const FilterPrior& prior) {
  const Hypothesis& best = leader();
  challenger_ = {prior.vague, std::max(best.noise, kBank.change_noise), 0, best.is_logit};
  OutlierRate& blunders = challenger_.blunders;
  blunders.outliers = std::max(blunders.outliers, blunders.periods * best.blunders.rate());
  former_ = prior.coordinates.scaled_at(best.cost.mean).stableNormalized();
}

// With few features the drifting hypotheses catch up within a dozen periods, and the lead stops
// growing. That they have come all the way over is then the rest of the evidence.
bool Bank::has_followed_change(const Coordinates& coordinates) const {
  const Vector now = coordinates.scaled_at(leader().cost.mean).stableNormalized();
  const double moved = (now - former_.normalized()).norm();
  const double left =
      (now - coordinates.scaled_at(challenger_.cost.mean).stableNormalized()).norm();
  return moved > kBank.large_move && left < moved / 3;
}

void Bank::rescale(const FilterPrior& before, const FilterPrior& after) {
  for (Hypothesis& one : all_) one.rescale(before, after);
  challenger_.rescale(before, after);
  former_ = former_.cwiseProduct(after.coordinates.scale).cwiseQuotient(before.coordinates.scale);
  former_.stableNormalize();
}

void Bank::probe(PeriodCuts& period, const Coordinates& coordinates, double lead,
                 Random& random) const {
  const auto face = [&](const Hypothesis& one, Index count) {
    for (Index k = 0; k < count && period.can_ask(); ++k)
      period.ask(one.cost.draw(coordinates.variance_of(one.noise), kBank.probe_widening, random));
  };
  const Hypothesis& best = leader();
  period.replay(best);
  if (period.is_empty()) return;
  face(challenger_, std::min(static_cast<Index>(std::ceil(lead)), kBank.most_change_probes));
  face(best, 1);
  const Hypothesis* noisier = nullptr;
  for (const Hypothesis& other : all_) {
    const bool is_rival = other.score > -12 && other.noise > 3 * best.noise && !other.is_logit;
    if (is_rival && (noisier == nullptr || other.score > noisier->score)) noisier = &other;
  }
  if (noisier != nullptr) face(*noisier, 2);
}

std::optional<Index> Bank::observe(const ScaledOracle& oracle, const FilterPrior& prior,
                                   NoiseEstimator& noise, ChangeMonitor& monitor, Random& random) {
  const OracleCache& plain = oracle.plain;
  const Coordinates& coordinates = prior.coordinates;
  const bool is_listed = plain.is_listed();
  if (is_listed && plain.rivals().rows() == 0) return {};
  spread_out(prior);
  const Hypothesis& best = leader();
  const Vector center = coordinates.scaled_at(point(monitor.lead())).stableNormalized();
  const Vector own = oracle.best_known(center);
  const Vector noisy = best.cost.draw(coordinates.variance_of(noise.noise()), 1, random);
  const Vector simulated = oracle.ask(coordinates.scaled_at(noisy)) - own;
  PeriodCuts period(oracle, coordinates);
  probe(period, coordinates, monitor.lead(), random);
  if (period.has_cuts() && period.can_ask() &&
      best.judge(period.cuts(), log_blunder_in(plain, period.cuts(), prior), coordinates).inlier <
          0.5) {
    for (int k = 0; k < 4; ++k) period.ask(prior.vague.draw(0, 1, random));
  }
  const bool is_empty = period.is_empty();
  const Matrix cuts = period.cuts();
  const Matrix rivals = is_listed ? oracle.rivals() : Matrix();
  const double log_blunder = is_empty && !is_listed ? 0 : log_blunder_in(plain, cuts, prior);
  const bool is_careful = is_empty && !is_listed && !own.isZero(0) && !oracle.is_dominated();
  const auto learn = [&](Hypothesis& one) {
    Hypothesis::Likelihood likelihood;
    if (one.is_logit && is_listed) {
      likelihood = one.learn_pick(rivals, plain.offsets(), plain.copies());
      likelihood.log_probability += std::log(static_cast<double>(plain.copies()));
    } else if (is_empty) {
      likelihood = one.dismiss(log_blunder);
      if (!is_listed) likelihood.log_probability = 0;
      if (is_careful) one.learn_rival(own.normalized(), coordinates);
    } else if (period.has_cuts()) {
      likelihood = one.learn_cone(cuts, log_blunder, coordinates);
    }
    if (&one == &best) {
      noise.add(likelihood.inlier * NoiseEstimator::size_of(-own, center),
                likelihood.inlier * NoiseEstimator::size_of(simulated, center));
    }
    one.advance(likelihood, prior);
    return likelihood.log_probability;
  };

  const double explained = reweigh(all_, plain, learn);
  const double evidence = learn(challenger_) - explained;
  const std::optional<Index> age = monitor.add(evidence, has_followed_change(coordinates));
  if (age) {
    all_ = {challenger_};
  } else if (monitor.lead() == 0) {
    renew_challenger(prior);
  }
  return age;
}

}  // namespace cio::detail
