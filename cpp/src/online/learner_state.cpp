#include "online/learner_state.hpp"

#include "cio/monitor.hpp"
#include "geometry/prior_geometry.hpp"
#include "io/json.hpp"

namespace cio::detail {

LearnerState::LearnerState(const Prior& known)
    : prior(known),
      units(known.dim()),
      belief(known),
      guard(known.dim()),
      tie_watch(known.dim()),
      total(Vector::Zero(known.dim())),
      average(Vector::Zero(known.dim())) {}

LearnerState::LearnerState(const Json& saved, Index dim)
    : prior(PriorGeometry::restore(saved["prior"], dim)),
      units(saved["units"], dim),
      guard(saved["guard"], dim),
      tie_watch(saved.has("tie_watch") ? TieWatch(saved["tie_watch"], dim) : TieWatch(dim)),
      total(saved["total"].vector(dim, -1e130, 1e130)),
      average(saved["average"].vector(dim)),
      steps(saved["steps"].integer()),
      ties(saved["ties"].integer()) {
  if (!saved["belief"].is_null()) belief.emplace(saved["belief"], dim);
  if (!belief || !saved["averaged"].is_null()) averaged.emplace(saved["averaged"], dim);
  saved["belief"].require(
      !belief || belief->posterior().pinned() == PriorGeometry(prior).rows().rows(),
      "about the saved prior");
}

Json LearnerState::state() const {
  return Json()
      .set("prior", PriorGeometry(prior).state())
      .set("units", units.state())
      .set("belief", belief ? belief->state() : Json())
      .set("averaged", averaged ? averaged->state() : Json())
      .set("guard", guard.state())
      .set("total", total)
      .set("average", average)
      .set("steps", steps)
      .set("ties", ties)
      .set("tie_watch", tie_watch.state());
}

void LearnerState::start_averaging() {
  if (averaged || !belief) return;
  const Vector scale = units.scale();
  averaged.emplace(scale, average, steps, prior);
  const MatrixView cuts = belief->posterior().cuts();
  for (Index i = belief->posterior().pinned(); i < cuts.rows(); ++i) {
    averaged->offer(cuts.row(i), scale, prior);
    Monitor::poll();
  }
}

void LearnerState::choose(Vector& cost) const {
  if (belief && guard.has_fired()) {
    guard.choose(prior, cost);
    return;
  }
  // Well above the width that the belief leaves to a tie, and well below all else.
  constexpr double kTieBreak = 1e-5;
  Vector next = belief ? belief->cost() : Vector::Zero(cost.size());
  if (averaged) next += kTieBreak * averaged->average();
  if (PriorGeometry(prior).admit(next)) cost = next;
}

}  // namespace cio::detail
