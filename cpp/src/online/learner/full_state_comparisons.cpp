// The periods in which the expert only compares actions. People err in that, and an error may never
// contradict the other answers. So from the first comparison on, no cut is taken on trust in
// choosing the cost.

#include <algorithm>
#include <utility>

#include "geometry/linear_algebra.hpp"
#include "geometry/prior_geometry.hpp"
#include "online/learner/full_state.hpp"
#include "online/learner/options.hpp"
#include "oracle/oracle_cache.hpp"

namespace cio::detail {

FullState FullState::for_comparisons(const Problem& problem) const {
  FullState next = made_safe(&problem).value_or(*this);
  if (steps == 0) next.unpaid.setZero();
  next.waste.reset();
  if (belief && steps > 0 && !filter)
    next.start_filter(&belief->posterior(), next.coordinates({has_listed}));
  return next;
}

Comparisons::Posterior FullState::compared() const {
  return comparisons.posterior(
      filter ? filter->gaussian()
             : CostGaussian::within(
                   prior, Coordinates::under(prior, plan_for({}, prior, {Covariance::full}).link,
                                             typical_scale())),
      prior);
}

void FullState::note_scales(const MatrixView& seen) {
  for (Index k = 0; k < seen.rows(); ++k) scales.add(seen.row(k).transpose());
}

std::optional<Period> FullState::compare(const ComparisonPeriod& period, Vector& cost) {
  const MatrixView rivals = *period.differences;
  const bool is_accepted = rivals.isZero(0);
  const bool is_cut = !period.is_tie && !is_accepted;
  Period kind = is_cut && times(rivals, cost).minCoeff() <= 0 ? Period::update : Period::no_mistake;
  FullState next = for_comparisons(*period.problem);
  next.note_scales(rivals);
  if (period.is_edit) next.probe(period, is_accepted);
  next.knows_total = knows_total && !period.is_edit;
  for (Index k = 0; !is_accepted && k < rivals.rows(); ++k) {
    next.comparisons.add(rivals.row(k),
                         period.is_tie ? Comparisons::Kind::tied : Comparisons::Kind::preferred);
    if (next.belief && is_cut) next.belief->add(rivals.row(k).transpose());
  }
  if (next.belief && is_cut && !next.belief->settle(next.prior, next.scale())) {
    next.belief.reset();
    kind = Period::contradiction;
  }
  next.opening.clear();
  next.end_period();
  Vector next_cost = cost;
  next.choose(next_cost);
  *this = std::move(next);
  cost = next_cost;
  return kind;
}

// An accepted action is set against the answers to a few costs from the posterior. At first such
// answers also show the features' scales, which one edit does poorly.
void FullState::probe(const ComparisonPeriod& period, bool is_accepted) {
  const bool needs_scales =
      !PriorGeometry(prior).has_factor() && steps + comparisons.size() < kFull.scaling_periods;
  if (!is_accepted && !needs_scales) return;
  const Index wanted = needs_scales ? kFull.exploring_probes : kFull.acceptance_probes;
  const Vector zero = Vector::Zero(prior.dim());
  const VectorView expert(*period.better);
  OracleCache oracle(period.problem, expert, zero, probes.value_or(wanted), solver_noise, prior);
  const CostGaussian gaussian = compared().gaussian;
  Random random(period.number);
  for (Index k = 0; k < wanted && oracle.left() > 0; ++k) {
    oracle.ask(PriorGeometry(prior).playable(gaussian.draw(random), typical_scale()));
    scales.add(oracle.answer());
    if (is_accepted && k < kFull.acceptance_probes && !oracle.answer().isZero(0))
      comparisons.add(oracle.answer(), Comparisons::Kind::accepted);
  }
}

CostSample FullState::sample(const Problem& problem, const MatrixView& seen, Index count,
                             Random& random) const {
  FullState state = for_comparisons(problem);
  state.note_scales(seen);
  const auto [gaussian, noise] = state.compared();
  CostSample drawn{Matrix(count, prior.dim()), state.prior, state.typical_scale(), noise};
  if (PriorGeometry(state.prior).has_factor()) {
    const Vector sizes = gaussian.cost().cwiseAbs();
    drawn.scale = (sizes.array() > 0).select(sizes.cwiseInverse(), drawn.scale);
  }
  for (Index k = 0; k < count; ++k) drawn.costs.row(k) = gaussian.draw(random);
  return drawn;
}

}  // namespace cio::detail
