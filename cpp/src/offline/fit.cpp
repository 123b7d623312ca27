#include "cio/offline/fit.hpp"

#include <algorithm>
#include <memory>
#include <utility>

#include "geometry/linear_algebra.hpp"
#include "geometry/prior_geometry.hpp"
#include "inference/statistics.hpp"
#include "offline/anchored_fit.hpp"
#include "offline/diagnosis.hpp"
#include "offline/diagonal_fit.hpp"
#include "offline/exact_fit.hpp"
#include "offline/noisy_fit.hpp"
#include "problems/network_priors.hpp"
#include "support/checks.hpp"

namespace cio {
namespace {

void check_listed(const detail::Evidence& evidence) {
  for (Index i = 0; i < evidence.size(); ++i) {
    if (evidence.query_of(i) < 0) continue;
    throw InputError(detail::message(
        R"(the method "logit" needs listed alternatives, and the problem of observation )",
        evidence.position(i), R"( has only a solver; use Choice problems, or "perturbed")"));
  }
}

// Leaves out of the knowledge set the cuts that rest on a guess.
void forget_guesses(const std::vector<Index>& guesses, const detail::Evidence& evidence,
                    detail::Findings& findings) {
  detail::Rows rows(PriorGeometry(findings.prior).rows());
  for (Index i = 0; i < evidence.size(); ++i) {
    if (std::binary_search(guesses.begin(), guesses.end(), evidence.position(i))) continue;
    rows.append_all(detail::unit_rows(evidence.differences(i)));
  }
  findings.knowledge.emplace(findings.prior, rows.view(), findings.units.scale());
  findings.separator = {};
}

bool strains(const detail::Anchor* anchor, const Vector& cost) {
  return anchor != nullptr && (anchor->spread.array() > 0 &&
                               (cost - anchor->cost).array().abs() > 4 * anchor->spread.array())
                                  .any();
}

detail::Fitted fit_full(detail::SparseLog& log, const Prior& prior, const FitOptions& options) {
  const Observations& observations = log.dense();
  detail::Evidence evidence(observations, options);
  const Method method = options.method;
  if (method == Method::logit) check_listed(evidence);
  const auto shared = std::make_shared<detail::Findings>(PriorGeometry(prior).narrowed());
  detail::Findings& findings = *shared;
  findings.method = method;
  findings.observations = observations.size();
  findings.weight = evidence.weights().sum();
  findings.budget = std::min(options.budget, 1e18);

  const detail::Roster roster(options, evidence, findings);

  detail::ExactFit exact(evidence, findings, options.seed);
  std::optional<Vector> cost = exact.run();
  findings.units = evidence.units();
  if (cost && method != Method::logit && method != Method::perturbed) {
    detail::find_redundancy(evidence.gather(Matrix(0, evidence.dim())), evidence.scale(), findings);
    detail::find_misfits(evidence, {}, *cost, findings);
  } else if (method != Method::perturbed && evidence.queries() == 0) {
    cost = detail::fit_logit(evidence, roster, exact.separable(), options.seed, findings);
  } else {
    cost = detail::fit_perturbed(evidence, roster, options.seed, findings);
  }
  if (PriorGeometry(prior).anchor() != nullptr) {
    cost = detail::draw_to_anchor(evidence, *cost, findings);
  }
  const std::vector<Index> guesses = log.guesses();
  if (findings.knowledge && !guesses.empty()) forget_guesses(guesses, evidence, findings);
  roster.finish(*cost, guesses);
  findings.suboptimal_answers = evidence.suboptimal_answers();
  return {*cost, shared};
}

}  // namespace

Estimate fit(const Observations& observations, const FitOptions& options) {
  if (observations.size() == 0) throw InputError("observations is empty: there is nothing to fit");
  detail::check_range(options.budget, 0, detail::kInfinity, "budget");
  detail::check_range(static_cast<double>(options.threads), 1, detail::kInfinity, "threads");
  detail::check_experts(options.experts, observations.size());
  detail::SparseLog log(observations);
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
  detail::Fitted fitted =
      is_diagonal ? detail::fit_diagonal(log, prior, options) : fit_full(log, prior, options);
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
