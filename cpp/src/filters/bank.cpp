// An action's likelihood is the probability of its cone: of the costs under which it is optimal.
// Through a solver we know only the cuts that we looked for, and a cone with too few cuts flatters
// whichever component reaches where no one looked. So each component that is gaining faces probes
// from its own distribution, and so does the idea that the action was a blunder. Periods without a
// mistake are probed too, or only bad news would be heard.
//
// The change hypothesis's lead is Page's (1954) cumulative sum: it starts afresh whenever it falls
// behind.

#include "filters/bank.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "filters/options.hpp"
#include "filters/orthant.hpp"
#include "geometry/linear_algebra.hpp"
#include "io/json.hpp"
#include "support/tolerances.hpp"

namespace cio::detail {
namespace {

bool by_score(const Hypothesis& a, const Hypothesis& b) { return a.score < b.score; }

double log_probability_under(const Gaussian& cost, const Matrix& cuts) {
  const Orthant seen(times(cuts, cost.mean), inner_products(product(cuts, cost.covariance), cuts));
  return std::max(seen.log_probability, -500.0);
}

// Scores each component by the log probability that `learn` returns, and returns that of the whole
// bank.
template <class Learn>
double reweigh(std::vector<Hypothesis>& bank, bool is_listed, const Learn& learn) {
  // A logit over the rivals that a solver happened to give would be biased, so it fades and waits.
  const auto fades = [&](const Hypothesis& h) { return h.is_logit && !is_listed; };
  const auto waits = [&](const Hypothesis& h) {
    return fades(h) && h.score <= kMultipleModel.lowest_score;
  };
  double before = -1e300;
  double after = -1e300;
  for (Hypothesis& component : bank) {
    if (waits(component)) continue;
    before = log_sum(before, component.score);
    component.score += learn(component) - (fades(component) ? 3 : 0);
    after = log_sum(after, component.score);
  }
  for (Hypothesis& component : bank) {
    component.score = waits(component)
                          ? kMultipleModel.lowest_score
                          : std::max(component.score - after, kMultipleModel.lowest_score);
  }
  return after - before;
}

template <std::size_t size>
std::vector<double> listed(const std::array<double, size>& values) {
  return {values.begin(), values.end()};
}

// Each holds a covariance, so with many features there are few.
std::vector<Hypothesis> bank_about(const Gaussian& start, double logit_noise) {
  const bool is_large = start.dim() > kMultipleModel.most_for_whole_bank;
  const std::vector<double> noises =
      is_large ? listed(kMultipleModel.few_noises) : listed(kMultipleModel.noises);
  const std::vector<double> drifts = is_large ? std::vector{0.0} : listed(kMultipleModel.drifts);
  std::vector<Hypothesis> bank;
  for (const double drift : drifts) {
    for (const double noise : noises) bank.emplace_back(start, noise, drift, false);
    bank.emplace_back(start, logit_noise, drift, true);
  }
  return bank;
}

}  // namespace

// The cuts of one period, and whether they leave any cost.
class Bank::PeriodCuts {
 public:
  explicit PeriodCuts(const ScaledOracle& oracle) : oracle_(&oracle), cuts_(oracle.scale.size()) {
    const OracleCache& plain = oracle.plain;
    is_whole_ = plain.is_listed() && plain.rivals().rows() <= kMultipleModel.most_cuts / 2;
    if (is_whole_ || !plain.is_listed()) {
      const Matrix rivals = oracle.rivals();
      for (Index i = 0; i < rivals.rows(); ++i) add(rivals.row(i).transpose());
    } else {
      add(oracle.played());
    }
  }

  [[nodiscard]] const ScaledOracle& oracle() const { return *oracle_; }
  [[nodiscard]] Matrix cuts() const { return cuts_.view(); }
  [[nodiscard]] bool has_cuts() const { return cuts_.size() > 0; }
  [[nodiscard]] bool can_ask() const {
    return !is_whole_ && !is_empty_ && oracle_->plain.left() > 0 &&
           cuts_.size() < kMultipleModel.most_cuts;
  }
  /// Returns whether the answer gave a new cut.
  bool ask(const Vector& cost) { return can_ask() && add(oracle_->ask(cost)); }

  bool is_empty() {
    if (!is_empty_ && checked_ < cuts_.size() && !oracle_->plain.has_reached_expert()) {
      is_empty_ = (!oracle_->plain.is_listed() && oracle_->is_dominated()) ||
                  (cuts_.size() > 1 && !has_interior(cuts_.view()));
    }
    checked_ = cuts_.size();
    return is_empty_;
  }

  /// A blunder is a pick at random from a list, or else optimal for a cost drawn from
  /// `prior_belief`.
  [[nodiscard]] double log_blunder(const Gaussian& prior_belief) const {
    const OracleCache& plain = oracle_->plain;
    if (plain.is_listed()) {
      const auto copies = static_cast<double>(plain.copies());
      return std::log(copies / (copies + static_cast<double>(plain.rivals().rows())));
    }
    return log_probability_under(prior_belief, cuts());
  }

 private:
  bool add(Vector cut) {
    if (cut.norm() <= tolerance::kNegligibleCut || cuts_.size() == kMultipleModel.most_cuts)
      return false;
    make_unit(cut);
    for (Index i = 0; i < cuts_.size(); ++i) {
      if (cuts_[i].dot(cut) > 1 - tolerance::kTie) return false;
    }
    cuts_.append(cut);
    return true;
  }

  const ScaledOracle* oracle_;
  Rows cuts_;
  Index checked_ = 0;
  bool is_whole_;
  bool is_empty_ = false;
};

Bank::Bank(const Hypothesis& start, Gaussian prior_belief)
    : prior_belief_(std::move(prior_belief)),
      change_hypothesis_(start),
      noise_estimator_(std::max(start.noise, 0.1)) {
  restart(start);
}

Bank::Bank(const Json& saved, Index dim)
    : prior_belief_(saved["ignorance"], dim),
      change_hypothesis_(saved["challenger"], dim),
      change_age_(saved["challenged_for"].integer()),
      noise_estimator_(saved["gauge"]) {
  for (const Json& component : saved["bank"].objects()) bank_.emplace_back(component, dim);
  saved["bank"].require(!bank_.empty() && !bank_[0].is_logit, "a list of hypotheses");
  former_ = saved.has("former") ? saved["former"].vector(dim) : leader().cost.mean;
}

Json Bank::state() const {
  std::vector<Json> bank;
  bank.reserve(bank_.size());
  for (const Hypothesis& component : bank_) bank.push_back(component.state());
  return Json()
      .set("ignorance", prior_belief_.state())
      .set("bank", std::move(bank))
      .set("challenger", change_hypothesis_.state())
      .set("challenged_for", change_age_)
      .set("former", former_)
      .set("gauge", noise_estimator_.state());
}

void Bank::restart(const Hypothesis& start) {
  bank_ = bank_about(start.cost, start.is_logit ? start.noise : kMultipleModel.logit_noise);
  for (Hypothesis& component : bank_) {
    component.blunders = start.blunders;
    component.periods = start.periods;
    const bool is_alike =
        component.is_logit == start.is_logit &&
        std::abs(std::log(component.noise / start.noise)) < kMultipleModel.alike_noise;
    component.score = is_alike && component.drift == 0 ? 0 : -3;
    // Each period that `start` has explained speaks against another kind of noise.
    if (!is_alike) component.score -= std::min(kMultipleModel.doubt_a_period * start.periods, 10.0);
    if (component.is_logit && !start.is_logit) {
      // Its noise is a guess, which adds variance to the coefficients' length.
      add_outer(component.cost.covariance, 0.25, start.cost.mean, start.cost.mean);
    }
    component.cost.normalize();
  }
  renew_change_hypothesis();
}

// No component faced its own probes in these periods, so they leave the scores alone.
void Bank::replay(const std::vector<Matrix>& periods, const Prior& prior, const Vector& scale) {
  for (const Matrix& period : periods) {
    const Matrix cuts =
        unit_rows(period.bottomRows(std::min(period.rows(), kMultipleModel.most_cuts)) *
                  scale.cwiseInverse().asDiagonal());
    const double log_blunder = log_probability_under(prior_belief_, cuts);
    for (Hypothesis& component : bank_) {
      component.advance(component.learn_cone(cuts, log_blunder), prior, scale);
    }
  }
}

void Bank::renew_change_hypothesis() {
  const Hypothesis& best = leader();
  change_hypothesis_ = {prior_belief_, std::max(best.noise, kMultipleModel.change_noise), 0,
                        best.is_logit};
  change_hypothesis_.blunders =
      std::max(change_hypothesis_.blunders, change_hypothesis_.periods * best.blunder_rate());
  change_age_ = 0;
  former_ = best.cost.mean;
}

// With few features the drifting components catch up within a dozen periods, and the lead stops
// growing. That they have come all the way over is then the rest of the evidence.
bool Bank::has_followed_change() const {
  if (change_hypothesis_.score <= kMultipleModel.followed_lead) return false;
  const Vector now = leader().cost.mean.normalized();
  const double moved = (now - former_.normalized()).norm();
  const double left = (now - change_hypothesis_.cost.mean.normalized()).norm();
  return moved > kMultipleModel.large_move && left < moved / 3;
}

void Bank::stretch(const Vector& ratios, Gaussian prior_belief) {
  prior_belief_ = std::move(prior_belief);
  const auto stretch_one = [&](Hypothesis& component) {
    component.cost.stretch(ratios);
    const double size = component.cost.normalize();
    if (component.is_logit) component.noise = std::clamp(component.noise / size, 1e-3, 30.0);
  };
  std::for_each(bank_.begin(), bank_.end(), stretch_one);
  stretch_one(change_hypothesis_);
  former_ = former_.cwiseProduct(ratios).normalized();
}

const Hypothesis& Bank::leader() const {
  return *std::max_element(bank_.begin(), bank_.end(), by_score);
}

// The weights are squared, since the components' costs are not equally sharp. The change hypothesis
// takes over some way before a change is announced: playing it in vain costs less than a false
// alarm.
Vector Bank::cost() const {
  Vector sum = std::exp(2 * (change_hypothesis_.score - kMultipleModel.takeover_lead)) *
               change_hypothesis_.cost.mean;
  for (const Hypothesis& component : bank_) {
    sum += std::exp(2 * component.score) * component.cost.mean;
  }
  return sum;
}

void Bank::probe(PeriodCuts& period, Random& random) const {
  const auto face = [&](const Hypothesis& component, Index count) {
    for (Index k = 0; k < count && period.can_ask(); ++k) {
      period.ask(component.cost.draw(component.noise, kMultipleModel.probe_widening, random));
    }
  };
  const Hypothesis& best = leader();
  const OracleCache& oracle = period.oracle().plain;
  // Under the cost that the expert seems to have acted on, until its action wins.
  const Index replays = std::min<Index>(oracle.left() / 2, kMultipleModel.most_replays);
  for (Index k = 0; k < replays && period.can_ask() && !oracle.has_reached_expert(); ++k) {
    if (!period.has_cuts() || period.is_empty() || !period.ask(best.acted_on(period.cuts()))) break;
  }
  if (period.is_empty()) return;
  face(change_hypothesis_, std::min<Index>(static_cast<Index>(std::ceil(change_hypothesis_.score)),
                                           kMultipleModel.most_change_probes));
  face(best, 1);
  const Hypothesis* noisier = nullptr;
  for (const Hypothesis& other : bank_) {
    const bool is_rival = other.score > -12 && other.noise > 3 * best.noise && !other.is_logit;
    if (is_rival && (noisier == nullptr || other.score > noisier->score)) noisier = &other;
  }
  if (noisier != nullptr) face(*noisier, 2);
  if (period.has_cuts() && period.can_ask() &&
      best.judge(period.cuts(), period.log_blunder(prior_belief_)).inlier < 0.5) {
    for (int k = 0; k < 4; ++k) period.ask(prior_belief_.draw(0, 1, random));
  }
}

std::optional<Index> Bank::observe(const ScaledOracle& oracle, const Vector& own, Random& random) {
  const bool is_listed = oracle.plain.is_listed();
  if (is_listed && oracle.plain.rivals().rows() == 0) return {};
  const Hypothesis& best = leader();
  const Vector center = cost().normalized();
  const Vector simulated = oracle.ask(best.cost.draw(noise_estimator_.noise(), 1, random)) - own;
  PeriodCuts period(oracle);
  probe(period, random);
  const bool is_empty = period.is_empty();
  const Matrix cuts = period.cuts();
  const Matrix rivals = is_listed ? oracle.rivals() : Matrix();
  const double log_blunder = is_empty && !is_listed ? 0 : period.log_blunder(prior_belief_);
  const double log_copies = is_listed ? std::log(static_cast<double>(oracle.plain.copies())) : 0;
  const auto learn = [&](Hypothesis& component) {
    Hypothesis::Likelihood likelihood;
    if (component.is_logit && is_listed) {
      likelihood = component.learn_pick(rivals, oracle.plain.copies());
      likelihood.log_probability += log_copies;
    } else if (is_empty) {
      likelihood = component.dismiss(log_blunder);
      if (!is_listed) likelihood.log_probability = 0;
    } else if (period.has_cuts()) {
      likelihood = component.learn_cone(cuts, log_blunder);
    }
    if (&component == &best) {
      noise_estimator_.add(likelihood.inlier * NoiseEstimator::size_of(-own, center),
                           likelihood.inlier * NoiseEstimator::size_of(simulated, center));
    }
    component.advance(likelihood, oracle.prior, oracle.scale);
    return likelihood.log_probability;
  };

  const double explained = reweigh(bank_, is_listed, learn);
  change_hypothesis_.score += learn(change_hypothesis_) - explained;
  ++change_age_;
  if (change_hypothesis_.score <= kMultipleModel.change_lead && !has_followed_change()) {
    if (change_hypothesis_.score <= 0) renew_change_hypothesis();
    return {};
  }
  const Index age = change_age_ - 1;
  restart(Hypothesis(change_hypothesis_));
  return age;
}

}  // namespace cio::detail
