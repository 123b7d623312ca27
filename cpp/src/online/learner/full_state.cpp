#include "online/learner/full_state.hpp"

#include <algorithm>
#include <cmath>
#include <functional>
#include <utility>

#include "estimators/options.hpp"
#include "estimators/shrinkage.hpp"
#include "geometry/linear_algebra.hpp"
#include "geometry/prior_geometry.hpp"
#include "io/json.hpp"
#include "online/learner/options.hpp"
#include "problems/basis.hpp"
#include "support/tolerances.hpp"

namespace cio::detail {

namespace {

std::vector<Matrix> periods_of(const TruncatedGaussian& posterior, const std::vector<Index>& ends) {
  std::vector<Matrix> periods;
  for (std::size_t k = 1; k < ends.size(); ++k) {
    periods.emplace_back(posterior.cuts().middleRows(ends[k - 1], ends[k] - ends[k - 1]));
  }
  return periods;
}

// Adds as much of the `belief`'s cost to `cost` as it takes to keep the order on which all periods
// agree, `times` over. Where the belief's cost has ties, `cost` alone decides.
Vector with_order_of(const ConePosterior& belief, const Vector& cost, Index times) {
  const Vector exact = belief.cost();
  const Vector& scale = belief.posterior().scale();
  double share = 0;
  const MatrixView cuts = belief.posterior().cuts();
  for (Index k = 0; k < cuts.rows(); ++k) {
    const auto cut = cuts.row(k);
    const double margin = cut.dot(exact);
    if (margin > tolerance::kNudge * cut.transpose().cwiseQuotient(scale).norm())
      share = std::max(share, -cut.dot(cost) / margin);
  }
  return cost + static_cast<double>(times) * share * exact;
}

}  // namespace

FullState::FullState(const Prior& known)
    : prior(known),
      scales(known.dim()),
      solver_noise(known.dim()),
      belief(known),
      comparisons(known.dim()),
      guard(known.dim()),
      opening{PriorGeometry(known).rows().rows()},
      total(Vector::Zero(known.dim())),
      average(Vector::Zero(known.dim())) {
  if (PriorGeometry(known).has_factor() || PriorGeometry(known).has_all_sizes())
    factors.emplace(known);
}

FullState::FullState(const Json& saved, Index dim)
    : prior(PriorGeometry::restore(saved["prior"], dim)),
      scales(saved["units"], dim),
      solver_noise(dim),
      comparisons(dim),
      guard(saved["guard"], dim),
      total(saved["total"].vector(dim, -1e130, 1e130)),
      average(saved["average"].vector(dim)),
      steps(saved["steps"].integer()) {
  if (!saved["belief"].is_null()) belief.emplace(saved["belief"], dim);
  saved["belief"].require(
      !belief || belief->posterior().pinned() == PriorGeometry(prior).rows().rows(),
      "about the saved prior");
  // Before version 3 the count of suboptimal periods stood for this.
  provenance.solver = saved.has("provenance")
                          ? Provenance(saved["provenance"]).solver
                          : Provenance::after(saved["suboptimal_periods"].integer());
  has_met_expert = steps > 0;
  if (saved.has("averaged")) {
    if (!belief || !saved["averaged"].is_null()) migrate(saved["averaged"]);
    return;
  }
  if (!saved["undecided"].is_null()) undecided = PriorGeometry::restore(saved["undecided"], dim);
  if (saved.has("solver_noise")) solver_noise = SolverNoise(saved["solver_noise"], dim);
  may_turn_diagonal = saved["may_turn_diagonal"].flag();
  if (saved["has_guessed"].flag()) provenance.cuts = Provenance::Cuts::guessed;
  probes = saved["probes"].optional_integer(0);
  has_prior = saved.has("has_prior") && saved["has_prior"].flag();
  if (saved.has("asked")) asked = saved["asked"].texts();
  if (saved.has("comparisons")) comparisons = Comparisons(saved["comparisons"], dim);
  knows_total = !saved.has("knows_total") || saved["knows_total"].flag();
  if (saved.has("factors") && !saved["factors"].is_null()) {
    factors.emplace(saved["factors"], dim);
  } else if ((!belief && !has_compared()) || !saved["tracker"].is_null()) {
    selector.emplace(saved["tracker"], dim);
  }
  if (saved.has("confirmed")) {  // from version 4 on
    is_confirmed = saved["confirmed"].flag();
    missed_ties = saved["missed_ties"].integer();
    has_met_expert = saved["met_expert"].flag();
  }
  if (saved.holds("curves")) {
    curves = Basis::curves_of(std::make_shared<const Basis>(saved["curves"]));
    saved["curves"].require(curves && curves->dim() == dim, "of this model's features");
  }
  changes = saved["changes"].integers(0, Index{1} << 53);
  opening = saved["opening"].integers(0, belief ? belief->posterior().cuts().rows() : 0);
  saved["opening"].require(
      std::adjacent_find(opening.begin(), opening.end(), std::greater_equal<>()) == opening.end(),
      "rising");
}

// Format version 1 followed an erring expert by the average of a perceptron's iterates.
void FullState::migrate(const Json& averaged) {
  const Vector scale = typical_scale();
  const Vector cost = averaged["average"].vector(prior.dim());
  const auto memory = static_cast<double>(std::max<Index>(averaged["steps"].integer(), 1));
  selector = FilterSelector::from_guess(cost.cwiseProduct(scale), memory, prior, scale);
}

Json FullState::state() const {
  return Json()
      .set("prior", PriorGeometry(prior).state())
      .set("units", scales.state())
      .set("solver_noise", solver_noise.state())
      .set("undecided", undecided ? PriorGeometry(*undecided).state() : Json())
      .set("may_turn_diagonal", may_turn_diagonal)
      .set("has_guessed", provenance.cuts == Provenance::Cuts::guessed)
      .set("provenance", provenance.state())
      .set("probes", probes)
      .set("has_prior", has_prior)
      .set("asked", asked)
      .set("comparisons", comparisons.state())
      .set("knows_total", knows_total)
      .set("belief", belief ? belief->state() : Json())
      .set("tracker", selector ? selector->state() : Json())
      .set("factors", factors ? factors->state() : Json())
      .set("guard", guard.state())
      .set("confirmed", is_confirmed)
      .set("curves", curves ? Basis::of(*curves)->state() : Json())
      .set("changes", changes)
      .set("opening", opening)
      .set("total", total)
      .set("average", average)
      .set("steps", steps)
      .set("missed_ties", missed_ties)
      .set("met_expert", has_met_expert);
}

bool FullState::has_many_ties() const {
  return static_cast<double>(missed_ties) >
         (1 - tolerance::kNearlyAllMatched) * static_cast<double>(steps);
}

std::optional<KnowledgeSet> FullState::knowledge() const {
  if (!belief || has_many_ties()) return {};
  return KnowledgeSet(prior, belief->posterior().cuts(), belief->posterior().scale(), provenance);
}

std::optional<double> FullState::regret_bound() const {
  const std::optional<KnowledgeSet> set = knowledge();
  return set && knows_total ? set->regret_bound(total) : std::nullopt;
}

double FullState::noise() const {
  if (is_consistent()) return 0;
  if (has_compared() && steps == 0) return compared().noise;
  if (factors) return factors->noise();
  return selector ? selector->noise() : 0;
}

double FullState::blunder_rate() const {
  if (is_consistent()) return 0;
  if (factors) return factors->outlier_rate();
  return selector ? selector->blunder_rate() : 0;
}

// An error may be taken for a cut some periods before it causes a contradiction, and biases the
// posterior meanwhile. In the first periods that bias is large, so the filters start from the prior
// and replay them. Later they start from the posterior, widened by an angle of about d / periods.
void FullState::start_filtering(const TruncatedGaussian* posterior) {
  const Vector scale = typical_scale();
  const auto memory = static_cast<double>(posterior != nullptr ? steps : 0);
  const auto start = [&](Gaussian cost) -> FilterSelector& {
    Hypothesis flawless(std::move(cost), 1e-3, 0, false);
    if (opening.empty()) flawless.periods += std::min(memory, kFull.most_flawless);
    return selector.emplace(flawless, memory, false, prior, scale);
  };
  Vector direction = average.cwiseProduct(scale);
  if (posterior == nullptr || !opening.empty() || !make_unit(direction)) {
    FilterSelector& fresh = start(Gaussian::within(prior, scale));
    if (posterior != nullptr) fresh.replay(periods_of(*posterior, opening), prior);
  } else {
    const double length = posterior->mean().cwiseProduct(scale).norm();
    const Matrix cov_factor =
        posterior->cov_factor() * (scale / std::max(length, 1.0)).asDiagonal();
    start(Gaussian::about(direction, 2 * product(Matrix(cov_factor.transpose()), cov_factor),
                          std::min(0.3 * static_cast<double>(scale.size()) / memory, 0.5)));
  }
  opening.clear();
}

void FullState::end_period() {
  undecided.reset();
  if (opening.empty()) return;
  const Index held = belief && !selector ? belief->posterior().cuts().rows() : -1;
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

// In the first periods a restart is not reported. It more likely means that an early blunder
// misled the filters than that the expert changed.
void FullState::note_change(Index number, Index age) {
  if (steps - age > kFull.opening_periods * prior.dim()) add_change(number - age);
}

void FullState::count(const Vector& cost, const Vector& scale) {
  const double weight = 4 / static_cast<double>(steps++ + 4);
  const double length = cost.cwiseProduct(scale).norm();
  if (std::isnormal(length)) average = (1 - weight) * average + weight / length * cost;
}

Vector FullState::scale() const { return PriorGeometry(prior).balanced(scales.scale()); }

Vector FullState::typical_scale() const { return PriorGeometry(prior).balanced(scales.typical()); }

bool FullState::is_short() const { return steps < kShrinkage.short_log * prior.dim(); }

bool FullState::is_led_by_factors() const {
  const PriorGeometry geometry(prior);
  return factors &&
         (geometry.has_factor() ||
          (geometry.has_all_sizes() && (is_short() || !geometry.anchor()->learns_spread())));
}

// The filter may not have come round to the cuts.
bool FullState::keeps_to_cuts(const Vector& cost) const {
  return !is_led_by_factors() ||
         (belief && satisfies(cost, belief->posterior().cuts(), belief->posterior().scale()));
}

Vector FullState::filtered_cost() const {
  const PriorGeometry geometry(prior);
  const Vector scale = typical_scale();
  Vector cost = factors && !has_compared() ? factors->cost() : compared().gaussian.cost();
  // Cuts that have stood this long are no luck, and the cost keeps to them.
  if (factors && belief && is_confirmed && !is_short()) {
    const Vector kept = with_order_of(*belief, cost, 2);
    const Anchor* anchor = geometry.anchor();
    if (anchor == nullptr || !anchor->is_strained_by(in_units_of_prior(kept, prior, scale)))
      cost = kept;
  }
  cost = geometry.playable(cost, scale);
  return geometry.anchor() != nullptr ? in_units_of_prior(cost, prior, scale) : cost;
}

void FullState::choose(Vector& cost) const {
  const bool is_anchored = PriorGeometry(prior).anchor() != nullptr;
  if (belief && guard.has_fired()) {
    guard.choose(prior, cost);
    // The guard's proof needs its direction, so only the length may change.
    if (is_anchored) cost = in_units_of_prior(cost, prior, scale());
    return;
  }
  if ((factors && !is_consistent()) || is_led_by_factors() || has_compared()) {
    cost = filtered_cost();
    return;
  }
  if (selector && !is_consistent()) {
    Vector next = selector->cost();
    if (is_anchored) next = shrunk({next, selector->covariance()}, prior, typical_scale());
    if (belief && missed_ties > 0) next = with_order_of(*belief, next, steps);
    next = PriorGeometry(prior).clipped(next, typical_scale());
    if (is_anchored) {
      cost = PriorGeometry(prior).with_known_values(next);
    } else if (PriorGeometry(prior).admit(next)) {
      cost = next;
    }
    return;
  }
  if (const std::optional<Vector> exact = exact_cost()) cost = *exact;
}

std::optional<Vector> FullState::exact_cost() const {
  if (!belief) return {};
  Vector cost = belief->cost();
  if (!PriorGeometry(prior).admit(cost)) return {};
  if (PriorGeometry(prior).anchor() == nullptr) return cost;
  return mean_within(belief->posterior(), cost, prior);
}

}  // namespace cio::detail
