#include "online/learner/full_state.hpp"

#include <algorithm>
#include <cmath>
#include <functional>
#include <utility>

#include "estimators/options.hpp"
#include "geometry/consistency.hpp"
#include "geometry/linear_algebra.hpp"
#include "geometry/prior_geometry.hpp"
#include "io/json.hpp"
#include "online/learner/options.hpp"
#include "support/tolerances.hpp"

namespace cio::detail {

namespace {

// Adds as much of the `belief`'s cost to `cost` as it takes to keep the order on which all periods
// agree, or the `least_share`, `times` over. Where the belief's cost has ties, `cost` alone
// decides.
Vector with_order_of(const ConePosterior& belief, const Vector& cost, double least_share,
                     double times) {
  const Vector exact = belief.cost();
  const Vector& scale = belief.posterior().scale();
  double share = 0;
  const MatrixView cuts = belief.posterior().cuts();
  for (Index k = 0; k < cuts.rows(); ++k) {
    const auto cut = cuts.row(k);
    const double margin = cut.dot(exact);
    if (margin > tolerance::kNudge * cut.transpose().cwiseQuotient(scale).norm())
      share = std::max({share, least_share, -cut.dot(cost) / margin});
  }
  return cost + times * share * exact;
}

}  // namespace

FullState::FullState(const Prior& given)
    : prior(given),
      scales(given.dim()),
      solver_noise(given.dim()),
      belief(given),
      comparisons(given.dim()),
      guard(given.dim()),
      opening{PriorGeometry(given).rows().rows()},
      total(Vector::Zero(given.dim())),
      average(Vector::Zero(given.dim())) {
  const Vector* signs = PriorGeometry(given).signs();
  const bool may_be_heavy = signs != nullptr && !PriorGeometry(given).has_preference();
  unpaid = may_be_heavy ? Vector(signs->cwiseMax(0)) : Vector::Zero(given.dim());
}

FullState::FullState(const Json& saved, Index dim)
    : prior(PriorGeometry::restore(saved["prior"], dim)),
      may_turn_diagonal(saved["may_turn_diagonal"].flag()),
      provenance(saved["provenance"]),
      knows_total(saved["knows_total"].flag()),
      is_confirmed(saved["confirmed"].flag()),
      missed_ties(saved["missed_ties"].integer()),
      unpaid(saved["unpaid"].vector(dim, 0, 1)),
      has_listed(saved["has_listed"].flag()),
      scales(saved["units"], dim),
      solver_noise(saved["solver_noise"], dim),
      met(saved["met"].number(0, 1)),
      comparisons(saved["comparisons"], dim),
      guard(saved["guard"], dim),
      total(saved["total"].vector(dim, -1e130, 1e130)),
      average(saved["average"].vector(dim)),
      steps(saved["steps"].integer()) {
  restore_shared(saved, dim);
  if (saved.holds("undecided")) undecided = PriorGeometry::restore(saved["undecided"], dim);
  if (saved.holds("waste")) {
    waste.emplace(saved["waste"], dim);
    waste_monitor = ChangeMonitor(saved["waste"]["alarm"]);
  }
  if (saved.holds("belief")) belief.emplace(saved["belief"], dim);
  saved["belief"].require(
      !belief || belief->posterior().pinned() == PriorGeometry(prior).rows().rows(),
      "about the saved prior");
  if (saved.holds("filter") || (!belief && !has_compared())) filter.emplace(saved["filter"], prior);
  opening = saved["opening"].integers(0, belief ? belief->posterior().cuts().rows() : 0);
  saved["opening"].require(
      std::adjacent_find(opening.begin(), opening.end(), std::greater_equal<>()) == opening.end(),
      "rising");
}

Json FullState::state() const {
  return shared_state()
      .set("prior", PriorGeometry(prior).state())
      .set("units", scales.state())
      .set("solver_noise", solver_noise.state())
      .set("undecided", undecided ? PriorGeometry(*undecided).state() : Json())
      .set("may_turn_diagonal", may_turn_diagonal)
      .set("provenance", provenance.state())
      .set("comparisons", comparisons.state())
      .set("knows_total", knows_total)
      .set("belief", belief ? belief->state() : Json())
      .set("filter", filter ? filter->state() : Json())
      .set("met", met)
      .set("waste", waste ? waste->state().set("alarm", waste_monitor.state()) : Json())
      .set("guard", guard.state())
      .set("confirmed", is_confirmed)
      .set("opening", opening)
      .set("total", total)
      .set("average", average)
      .set("steps", steps)
      .set("missed_ties", missed_ties)
      .set("unpaid", unpaid)
      .set("has_listed", has_listed);
}

bool FullState::has_many_ties() const {
  return static_cast<double>(missed_ties) >
         (1 - tolerance::kNearlyAllMatched) * static_cast<double>(steps);
}

std::optional<KnowledgeSet> FullState::knowledge() const {
  if (!belief || has_many_ties() || sets_waste_aside()) return {};
  return KnowledgeSet(prior, belief->posterior().cuts(), belief->posterior().scale(), provenance);
}

std::optional<double> FullState::regret_bound() const {
  const std::optional<KnowledgeSet> set = knowledge();
  return set && knows_total ? set->regret_bound(total) : std::nullopt;
}

std::string FullState::plan() const {
  if (sets_waste_aside()) return "It goes by how the actions vary, since most seem to hold waste.";
  if (is_guarded()) return "It plays a perceptron, since its regret passed the guard's bound.";
  if (has_compared()) return "It plays the posterior mean under comparisons, which may be wrong.";
  if (is_consistent() && !is_led_by_filter())
    return "It uses the mean of the weights that explain all periods, since there are such "
           "weights.";
  const bool is_by_whole_plans = filter && filter->is_logarithmic();
  return plan_for({has_listed, is_by_whole_plans}, prior, {Covariance::full, true}).reasons;
}

double FullState::noise() const {
  if (is_consistent()) return 0;
  if (has_compared() && steps == 0) return compared().noise;
  return filter ? filter->noise() : 0;
}

double FullState::blunder_rate() const {
  return filter && !is_consistent() ? filter->blunder_rate() : 0;
}

std::optional<Vector> FullState::coefficients() const {
  return filter && !belief ? filter->coefficients() : std::nullopt;
}

Coordinates FullState::coordinates(const InputKind& input) const {
  return Coordinates::under(prior, plan_for(input, prior, {Covariance::full, true}).link,
                            typical_scale());
}

// An error may be taken for a cut some periods before it causes a contradiction, and biases the
// posterior meanwhile. In the first periods that bias is large, so the filter starts from the prior
// and recalls them. Later it starts from the posterior, widened by an angle of about d / periods.
void FullState::start_filter(const TruncatedGaussian* posterior, Coordinates chosen) {
  const Vector scale = typical_scale();
  Vector direction = average.cwiseProduct(scale);
  if (posterior == nullptr || !opening.empty() || !make_unit(direction)) {
    Filter& fresh = filter.emplace(prior, std::move(chosen));
    for (std::size_t k = 1; posterior != nullptr && k < opening.size(); ++k)
      fresh.recall(posterior->cuts().middleRows(opening[k - 1], opening[k] - opening[k - 1]));
  } else {
    const auto dim = static_cast<double>(scale.size());
    const auto periods = static_cast<double>(steps);
    const double length = std::max(posterior->mean().cwiseProduct(scale).norm(), 1.0);
    Filter::Start start{direction.cwiseQuotient(scale),
                        2 * squared(posterior->cov_factor() / length), periods, 1e-3};
    start.covariance.diagonal() +=
        (std::min(0.3 * dim / periods, 0.5) * scale.cwiseInverse()).cwiseAbs2() / dim;
    start.blunders.periods += std::min(periods, kFull.most_flawless);
    filter.emplace(prior, std::move(chosen), start);
  }
  opening.clear();
}

void FullState::end_period() {
  undecided.reset();
  if (opening.empty()) return;
  const Index held = belief && !filter ? belief->posterior().cuts().rows() : -1;
  if (held < opening.back() || steps > kFull.opening_periods * prior.dim()) {
    opening.clear();
  } else if (held > opening.back()) {
    opening.push_back(held);
  }
}

bool FullState::note_solver_noise(const MatrixView& answers, const VectorView& expert) {
  if (answers.rows() == 0) return false;
  const Vector sizes =
      scales.typical_or(Vector::Constant(expert.size(), expert.cwiseAbs().maxCoeff()));
  bool is_news = false;
  for (Index k = 0; k < answers.rows(); ++k) {
    is_news = solver_noise.note(answers.row(k).transpose(), sizes) || is_news;
  }
  return is_news;
}

// In the first periods, and the first after a change, a restart is not reported. It more likely
// means that an early blunder misled the filter than that the expert changed.
void FullState::note_change(Index number, Index age) {
  const Index since = changes.empty() ? steps : number - changes.back();
  if (since - age <= kFull.opening_periods * prior.dim()) return;
  add_change(number - age);
  belief.reset();
}

void FullState::count(const Vector& cost, const Vector& scale) {
  const double weight = 4 / static_cast<double>(steps++ + 4);
  const double length = cost.cwiseProduct(scale).norm();
  if (std::isnormal(length)) average = (1 - weight) * average + weight / length * cost;
}

// A term that the expert has never paid is likely to be a heavy penalty.
Vector FullState::adjusted(const Vector& scale) const {
  return PriorGeometry(prior).balanced(scale.array() / (1 + kFull.heavy_penalty * unpaid.array()));
}

bool FullState::is_short() const { return steps < kShortLog * prior.dim(); }

bool FullState::is_led_by_filter() const {
  return PriorGeometry(prior).has_preference() || has_compared();
}

// The filter may not have come round to the cuts.
bool FullState::keeps_to_cuts(const Vector& cost) const {
  return !PriorGeometry(prior).has_preference() || has_compared() ||
         (belief && satisfies(cost, belief->posterior().cuts(), belief->posterior().scale()));
}

Vector FullState::filtered_cost() const {
  const PriorGeometry geometry(prior);
  const Vector scale = typical_scale();
  Vector cost = filter && !has_compared() ? filter->cost() : compared().gaussian.cost();
  cost = geometry.playable(cost, scale);
  if (belief && !is_led_by_filter() && missed_ties > 0) {
    cost = with_order_of(*belief, cost / cost.cwiseProduct(scale).norm(), kFull.tied_share,
                         std::min(static_cast<double>(steps), kFull.most_flawless));
  } else if (belief && is_consistent() && !has_compared() && (has_listed || !is_short())) {
    // Cuts that have stood this long are no luck, and the cost keeps to them.
    Vector kept = with_order_of(*belief, cost, 0, 2);
    if (!keeps_to_cuts(kept) && keeps_to_cuts(belief->cost())) kept = belief->cost();  // it is thin
    const Anchor* anchor = geometry.anchor();
    if (anchor == nullptr || !anchor->is_strained_by(in_units_of_prior(kept, prior, scale)))
      cost = kept;
  }
  return in_units_of_prior(geometry.playable(cost, scale), prior, scale);
}

void FullState::choose(Vector& cost) const {
  choose_as_seen(cost);
  if (!waste || !sets_waste_aside()) return;
  cost = in_units_of_prior(PriorGeometry(prior).playable(waste->cost(), scale()), prior, scale());
}

void FullState::choose_as_seen(Vector& cost) const {
  if (belief && guard.has_fired()) {
    guard.choose(prior, cost);
    // The guard's proof needs its direction, so only the length may change.
    cost = in_units_of_prior(cost, prior, scale());
  } else if (is_led_by_filter() || (filter && !is_consistent())) {
    cost = filtered_cost();
  } else if (const std::optional<Vector> exact = exact_cost()) {
    cost = *exact;
  }
}

std::optional<Vector> FullState::exact_cost() const {
  if (!belief) return {};
  Vector cost = belief->cost();
  if (!PriorGeometry(prior).admit(cost)) return {};
  return in_units_of_prior(cost, prior, scale());
}

}  // namespace cio::detail
