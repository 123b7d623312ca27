#include "offline/diagnostics/diagnostics.hpp"

namespace cio::detail {

Diagnostics::Diagnostics(const Json& saved, Index dim)
    : separated(saved["separated"].integers(0, dim - 1)),
      collinear(saved["collinear"].integers(0, dim - 1)),
      tied(saved["tied"].number(0, 1)),
      refuted_by_ties(saved["refuted_by_ties"].flag()),
      is_searched(saved["is_searched"].flag()),
      converged(saved["converged"].flag()),
      chance_log_likelihood(saved["chance_log_likelihood"].optional_number(-1e300, 0)),
      unreached(saved["unreached"].optional_number(0, 2)),
      noise_at_limit(saved["noise_at_limit"].flag()),
      has_waste(saved["has_waste"].flag()),
      fitted_by(saved["fitted_by"].text()),
      never_paid(saved["never_paid"].integers(0, dim - 1)),
      curved(saved["curved"].integers(0, dim - 1)),
      is_penalised(saved["is_penalised"].flag()),
      ignores_prior(saved["ignores_prior"].flag()),
      counts_steps(saved["counts_steps"].flag()),
      counts_neighbours(saved["counts_neighbours"].flag()),
      notes(saved["notes"].texts()) {
  if (saved.holds("rule")) {
    const Json& best = saved["rule"];
    rule = {best["feature"].integer(-1, dim - 1), best["takes_least"].flag(),
            best["match"].number(0, 2), best["is_beaten"].flag()};
  }
  if (saved.holds("in_use")) {
    const Json& used = saved["in_use"];
    in_use = {used["matched"].number(0, 1),   used["distance"].number(0),
              used["own_distance"].number(0), used["is_beaten"].flag(),
              used["is_kept"].flag(),         used.has("count") ? used["count"].integer() : 0};
  }
  if (saved.holds("tried")) tried = saved["tried"].integer();
}

Json Diagnostics::state() const {
  Json best;
  if (rule) {
    best.set("feature", rule->feature)
        .set("takes_least", rule->takes_least)
        .set("match", rule->match)
        .set("is_beaten", rule->is_beaten);
  }
  Json used;
  if (in_use) {
    used.set("matched", in_use->matched)
        .set("distance", in_use->distance)
        .set("own_distance", in_use->own_distance)
        .set("is_beaten", in_use->is_beaten)
        .set("is_kept", in_use->is_kept)
        .set("count", in_use->count);
  }
  return Json()
      .set("separated", separated)
      .set("collinear", collinear)
      .set("tied", tied)
      .set("refuted_by_ties", refuted_by_ties)
      .set("is_searched", is_searched)
      .set("converged", converged)
      .set("chance_log_likelihood", chance_log_likelihood)
      .set("unreached", unreached)
      .set("noise_at_limit", noise_at_limit)
      .set("has_waste", has_waste)
      .set("fitted_by", fitted_by)
      .set("counts_neighbours", counts_neighbours)
      .set("rule", best)
      .set("never_paid", never_paid)
      .set("curved", curved)
      .set("is_penalised", is_penalised)
      .set("ignores_prior", ignores_prior)
      .set("counts_steps", counts_steps)
      .set("tried", tried)
      .set("in_use", used)
      .set("notes", notes);
}

}  // namespace cio::detail
