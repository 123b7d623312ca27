// An action's likelihood is the chance of its cone: of the costs under which it is optimal. Through
// a solver we know only the cuts that we looked for, and a cone with too few cuts flatters
// whichever hypothesis reaches where no one looked. So each hypothesis that is gaining faces probes
// from its own distribution, and so does the idea that the action was a blunder. Periods without a
// mistake are probed too, or only bad news would be heard.
//
// The challenger's lead is Page's (1954) cumulative sum: it starts afresh whenever it falls behind.

#include "filters/multiple_model_filter.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "filters/orthant.hpp"
#include "geometry/linear_algebra.hpp"
#include "io/json.hpp"
#include "support/tolerances.hpp"

namespace cio::detail {
namespace {

constexpr double kLowestScore = -20;  // so that any hypothesis can still come back
constexpr double kTakeoverLead = 12;
constexpr double kChangeLead = 22;
constexpr double kProbeWidening = 1.5;
constexpr Index kMostCuts = 40;
constexpr double kChallengerNoise = 0.04;

bool by_score(const Hypothesis& a, const Hypothesis& b) { return a.score < b.score; }

double log_chance_under(const Gaussian& cost, const Matrix& cuts) {
  const Orthant seen(times(cuts, cost.mean), inner_products(product(cuts, cost.covariance), cuts));
  return std::max(seen.log_chance, -500.0);
}

// Scores each hypothesis by the log chance that `learn` returns, and returns that of the whole
// bank.
template <class Learn>
double reweigh(std::vector<Hypothesis>& bank, bool is_listed, const Learn& learn) {
  // A logit over the rivals that a solver happened to give would be biased, so it fades and waits.
  const auto fades = [&](const Hypothesis& h) { return h.is_logit && !is_listed; };
  const auto waits = [&](const Hypothesis& h) { return fades(h) && h.score <= kLowestScore; };
  double before = -1e300;
  double after = -1e300;
  for (Hypothesis& hypothesis : bank) {
    if (waits(hypothesis)) continue;
    before = log_sum(before, hypothesis.score);
    hypothesis.score += learn(hypothesis) - (fades(hypothesis) ? 3 : 0);
    after = log_sum(after, hypothesis.score);
  }
  for (Hypothesis& hypothesis : bank) {
    hypothesis.score =
        waits(hypothesis) ? kLowestScore : std::max(hypothesis.score - after, kLowestScore);
  }
  return after - before;
}

// Each holds a covariance, so with many features there are few.
std::vector<Hypothesis> bank_about(const Gaussian& start, double logit_noise) {
  const bool is_large = start.dim() > 200;
  const std::vector<double> noises =
      is_large ? std::vector{0.02, 0.3} : std::vector{1e-3, 0.04, 0.15, 0.5};
  const std::vector<double> drifts = is_large ? std::vector{0.0} : std::vector{0.0, 0.003, 0.015};
  std::vector<Hypothesis> bank;
  for (const double drift : drifts) {
    for (const double noise : noises) bank.emplace_back(start, noise, drift, false);
    bank.emplace_back(start, logit_noise, drift, true);
  }
  return bank;
}

}  // namespace

// The cuts of one period, and whether they leave any cost.
class ConeFilter::Period {
 public:
  explicit Period(const ScaledOracle& oracle) : oracle_(&oracle), cuts_(oracle.scale.size()) {
    const OracleCache& plain = oracle.plain;
    is_whole_ = plain.is_listed() && plain.rivals().rows() <= kMostCuts / 2;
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
    return !is_whole_ && !is_empty_ && oracle_->plain.left() > 0 && cuts_.size() < kMostCuts;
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

  /// A blunder is a pick at random from a list, or else optimal for a cost drawn from `ignorance`.
  [[nodiscard]] double log_blunder(const Gaussian& ignorance) const {
    const OracleCache& plain = oracle_->plain;
    if (plain.is_listed()) {
      const auto copies = static_cast<double>(plain.copies());
      return std::log(copies / (copies + static_cast<double>(plain.rivals().rows())));
    }
    return log_chance_under(ignorance, cuts());
  }

 private:
  bool add(Vector cut) {
    if (cut.norm() <= tolerance::kNegligibleCut || cuts_.size() == kMostCuts) return false;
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

ConeFilter::ConeFilter(const Hypothesis& favourite, Gaussian ignorance)
    : ignorance_(std::move(ignorance)),
      challenger_(favourite),
      gauge_(std::max(favourite.noise, 0.1)) {
  restart(favourite);
}

ConeFilter::ConeFilter(const Json& saved, Index dim)
    : ignorance_(saved["ignorance"], dim),
      challenger_(saved["challenger"], dim),
      challenged_for_(saved["challenged_for"].integer()),
      gauge_(saved["gauge"]) {
  for (const Json& hypothesis : saved["bank"].objects()) bank_.emplace_back(hypothesis, dim);
  saved["bank"].require(!bank_.empty() && !bank_[0].is_logit, "a list of hypotheses");
}

Json ConeFilter::state() const {
  std::vector<Json> bank;
  bank.reserve(bank_.size());
  for (const Hypothesis& hypothesis : bank_) bank.push_back(hypothesis.state());
  return Json()
      .set("ignorance", ignorance_.state())
      .set("bank", std::move(bank))
      .set("challenger", challenger_.state())
      .set("challenged_for", challenged_for_)
      .set("gauge", gauge_.state());
}

void ConeFilter::restart(const Hypothesis& favourite) {
  bank_ = bank_about(favourite.cost, favourite.is_logit ? favourite.noise : 0.5);
  for (Hypothesis& hypothesis : bank_) {
    hypothesis.blunders = favourite.blunders;
    hypothesis.periods = favourite.periods;
    const bool is_alike = hypothesis.is_logit == favourite.is_logit &&
                          std::abs(std::log(hypothesis.noise / favourite.noise)) < 0.7;
    hypothesis.score = is_alike && hypothesis.drift == 0 ? 0 : -3;
    // Each period that the favourite has explained speaks against another kind of noise.
    if (!is_alike) hypothesis.score -= std::min(0.02 * favourite.periods, 10.0);
    if (hypothesis.is_logit && !favourite.is_logit) {
      // Its noise is a guess, which is doubt about the coefficients' length.
      add_outer(hypothesis.cost.covariance, 0.25, favourite.cost.mean, favourite.cost.mean);
    }
    hypothesis.cost.normalize();
  }
  renew_challenger();
}

// No hypothesis faced its own probes in these periods, so they leave the scores alone.
void ConeFilter::rehearse(const std::vector<Matrix>& periods, const Prior& prior,
                          const Vector& scale) {
  for (const Matrix& period : periods) {
    const Matrix cuts = unit_rows(period.bottomRows(std::min(period.rows(), kMostCuts)) *
                                  scale.cwiseInverse().asDiagonal());
    const double log_blunder = log_chance_under(ignorance_, cuts);
    for (Hypothesis& hypothesis : bank_) {
      hypothesis.advance(hypothesis.learn_cone(cuts, log_blunder), prior, scale);
    }
  }
}

void ConeFilter::renew_challenger() {
  const Hypothesis& best = leader();
  challenger_ = {ignorance_, std::max(best.noise, kChallengerNoise), 0, best.is_logit};
  challenger_.blunders = std::max(challenger_.blunders, challenger_.periods * best.blunder_rate());
  challenged_for_ = 0;
}

void ConeFilter::stretch(const Vector& ratios, Gaussian ignorance) {
  ignorance_ = std::move(ignorance);
  const auto stretch_one = [&](Hypothesis& hypothesis) {
    hypothesis.cost.stretch(ratios);
    const double size = hypothesis.cost.normalize();
    if (hypothesis.is_logit) hypothesis.noise = std::clamp(hypothesis.noise / size, 1e-3, 30.0);
  };
  std::for_each(bank_.begin(), bank_.end(), stretch_one);
  stretch_one(challenger_);
}

const Hypothesis& ConeFilter::leader() const {
  return *std::max_element(bank_.begin(), bank_.end(), by_score);
}

// The weights are squared, since the hypotheses' costs are not equally sharp. The challenger takes
// over some way before a change is announced: playing it in vain costs less than a false alarm.
Vector ConeFilter::cost() const {
  Vector sum = std::exp(2 * (challenger_.score - kTakeoverLead)) * challenger_.cost.mean;
  for (const Hypothesis& hypothesis : bank_) {
    sum += std::exp(2 * hypothesis.score) * hypothesis.cost.mean;
  }
  return sum;
}

void ConeFilter::probe(Period& period, Random& random) const {
  const auto face = [&](const Hypothesis& hypothesis, Index count) {
    for (Index k = 0; k < count && period.can_ask(); ++k) {
      period.ask(hypothesis.cost.draw(hypothesis.noise, kProbeWidening, random));
    }
  };
  const Hypothesis& best = leader();
  const OracleCache& oracle = period.oracle().plain;
  // Under the cost that the expert seems to have acted on, until its action wins.
  const Index replays = std::min<Index>(oracle.left() / 2, 20);
  for (Index k = 0; k < replays && period.can_ask() && !oracle.has_reached_expert(); ++k) {
    if (!period.has_cuts() || period.is_empty() || !period.ask(best.acted_on(period.cuts()))) break;
  }
  if (period.is_empty()) return;
  face(challenger_, std::min<Index>(static_cast<Index>(std::ceil(challenger_.score)), 8));
  face(best, 1);
  const Hypothesis* noisier = nullptr;
  for (const Hypothesis& other : bank_) {
    const bool is_rival = other.score > -12 && other.noise > 3 * best.noise && !other.is_logit;
    if (is_rival && (noisier == nullptr || other.score > noisier->score)) noisier = &other;
  }
  if (noisier != nullptr) face(*noisier, 2);
  if (period.has_cuts() && period.can_ask() &&
      best.judge(period.cuts(), period.log_blunder(ignorance_)).meant < 0.5) {
    for (int k = 0; k < 4; ++k) period.ask(ignorance_.draw(0, 1, random));
  }
}

std::optional<Index> ConeFilter::observe(const ScaledOracle& oracle, const Vector& own,
                                         Random& random) {
  const bool is_listed = oracle.plain.is_listed();
  if (is_listed && oracle.plain.rivals().rows() == 0) return {};
  const Hypothesis& best = leader();
  const Vector center = cost().normalized();
  const Vector simulated = oracle.ask(best.cost.draw(gauge_.noise(), 1, random)) - own;
  Period period(oracle);
  probe(period, random);
  const bool is_empty = period.is_empty();
  const Matrix cuts = period.cuts();
  const Matrix rivals = is_listed ? oracle.rivals() : Matrix();
  const double log_blunder = is_empty && !is_listed ? 0 : period.log_blunder(ignorance_);
  const double log_copies = is_listed ? std::log(static_cast<double>(oracle.plain.copies())) : 0;
  const auto learn = [&](Hypothesis& hypothesis) {
    Hypothesis::Verdict verdict;
    if (hypothesis.is_logit && is_listed) {
      verdict = hypothesis.learn_pick(rivals, oracle.plain.copies());
      verdict.log_chance += log_copies;
    } else if (is_empty) {
      verdict = hypothesis.dismiss(log_blunder);
      if (!is_listed) verdict.log_chance = 0;
    } else if (period.has_cuts()) {
      verdict = hypothesis.learn_cone(cuts, log_blunder);
    }
    if (&hypothesis == &best) {
      gauge_.add(verdict.meant * NoiseGauge::size_of(-own, center),
                 verdict.meant * NoiseGauge::size_of(simulated, center));
    }
    hypothesis.advance(verdict, oracle.prior, oracle.scale);
    return verdict.log_chance;
  };

  const double explained = reweigh(bank_, is_listed, learn);
  challenger_.score += learn(challenger_) - explained;
  ++challenged_for_;
  if (challenger_.score <= kChangeLead) {
    if (challenger_.score <= 0) renew_challenger();
    return {};
  }
  const Index age = challenged_for_ - 1;
  restart(Hypothesis(challenger_));
  return age;
}

}  // namespace cio::detail
