#include "cio/offline/fit.hpp"

#include <utility>

#include "geometry/prior_geometry.hpp"
#include "inference/statistics.hpp"
#include "offline/diagonal_fit.hpp"
#include "offline/episodic_fit.hpp"
#include "offline/full_fit.hpp"
#include "offline/roster.hpp"
#include "problems/network_priors.hpp"
#include "support/checks.hpp"
#include "inference/covariance.hpp"

namespace cio {
namespace {

bool strains(const detail::Anchor* anchor, const Vector& cost) {
  return anchor != nullptr && (anchor->spread.array() > 0 &&
                               (cost - anchor->cost).array().abs() > 4 * anchor->spread.array())
                                  .any();
}

}  // namespace

Estimate fit(const Observations& observations, const FitOptions& options) {
  if (observations.size() == 0) throw InputError("observations is empty: there is nothing to fit");
  detail::check_range(options.budget, 0, detail::kInfinity, "budget");
  detail::check_range(static_cast<double>(options.threads), 1, detail::kInfinity, "threads");
  detail::check_experts(options.experts, observations.size());
  detail::Log log(observations);
  Prior prior = PriorGeometry::or_free_or_around(options.prior, observations.dim());
  const bool is_diagonal = detail::needs_diagonal(options.covariance, prior, log.kind());
  if (is_diagonal && !options.experts.empty()) {
    throw InputError(
        R"(experts need a full covariance; with up to 200 features, pass covariance="full")");
  }

  std::vector<std::string> notes = log.notes();
  if (!options.prior || detail::is_around_any_sign(prior)) {
    if (auto safe = detail::keeping_lengths(prior, log.networks(), is_diagonal)) {
      prior = *std::move(safe);
      notes.push_back(detail::message("The network has cycles, so ",
                                      is_diagonal
                                          ? "each weight was kept to its feature's sign, and thus"
                                          : "the cost was kept to those under which",
                                      " no edge has a negative length."));
    }
  }
  if (auto safe = options.prior || is_diagonal ? std::nullopt
                                               : detail::keeping_loops(prior, log.problems())) {
    prior = *std::move(safe);
    notes.emplace_back(
        "The discount is one, so the cost was kept to those under which no step that can be "
        "repeated for ever is a gain.");
  }
  detail::Fitted fitted;
  if (is_diagonal) {
    fitted = detail::fit_diagonal(log, prior, options);
  } else if (detail::has_episodes(log)) {
    fitted = detail::fit_episodes(log, prior, options, notes);
  } else {
    fitted = detail::fit_full(log.dense(), prior, options, log.guesses());
  }
  detail::Findings& findings = *fitted.findings;
  if (findings.descent && findings.descent->start() != nullptr &&
      PriorGeometry(prior).anchor() == nullptr) {
    notes.emplace_back(
        "No prior gave a cost to start from, so the network's first feature that is never negative "
        "was taken as the length. Prior.around gives another.");
  }
  if (!is_diagonal && log.kind().has_edge_terms) findings.suboptimal_answers = 0;
  if (!is_diagonal && strains(PriorGeometry(prior).anchor(), fitted.cost)) {
    notes.emplace_back("The log has moved a weight more than four spreads from the prior's cost.");
  }
  findings.method = options.method;
  findings.observations = observations.size();
  findings.review.notes = std::move(notes);
  return {std::move(fitted.cost), fitted.findings};
}

}  // namespace cio
