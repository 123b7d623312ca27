#include "offline/full_fit.hpp"

#include <algorithm>
#include <memory>

#include "geometry/linear_algebra.hpp"
#include "geometry/prior_geometry.hpp"
#include "offline/anchored_fit.hpp"
#include "offline/diagnosis.hpp"
#include "offline/exact_fit.hpp"
#include "offline/noisy_fit.hpp"
#include "support/checks.hpp"

namespace cio::detail {
namespace {

void check_listed(const Evidence& evidence) {
  for (Index i = 0; i < evidence.size(); ++i) {
    if (evidence.query_of(i) < 0) continue;
    throw InputError(message(
        R"(the method "logit" needs listed alternatives, and the problem of observation )",
        evidence.position(i), R"( has only a solver; use Choice problems, or "perturbed")"));
  }
}

// Leaves out of the knowledge set the cuts that rest on a guess.
void forget_guesses(const std::vector<Index>& guesses, const Evidence& evidence,
                    Findings& findings) {
  Rows rows(PriorGeometry(findings.prior).rows());
  for (Index i = 0; i < evidence.size(); ++i) {
    if (std::binary_search(guesses.begin(), guesses.end(), evidence.position(i))) continue;
    rows.append_all(unit_rows(evidence.differences(i)));
  }
  findings.knowledge.emplace(findings.prior, rows.view(), findings.units.scale());
  findings.separator = vouch_for_nothing;
}

}  // namespace

Fitted fit_full(const Observations& observations, const Prior& prior, const FitOptions& options,
                const std::vector<Index>& guesses, bool may_be_exact) {
  Evidence evidence(observations, options);
  const Method method = options.method;
  if (method == Method::logit) check_listed(evidence);
  const auto shared = std::make_shared<Findings>(PriorGeometry(prior).narrowed());
  Findings& findings = *shared;
  findings.method = method;
  findings.observations = observations.size();
  findings.weight = evidence.weights().sum();
  findings.budget = std::min(options.budget, 1e18);

  const Roster roster(options, evidence, findings);

  ExactFit exact(evidence, findings, options.seed);
  std::optional<Vector> cost = exact.run();
  if (!may_be_exact) {
    cost.reset();
    findings.knowledge.reset();
  }
  findings.units = evidence.units();
  if (cost && method != Method::logit && method != Method::perturbed) {
    find_redundancy(evidence.gather(Matrix(0, evidence.dim())), evidence.scale(), findings);
    find_misfits(evidence, {}, *cost, findings);
  } else if (method != Method::perturbed && evidence.queries() == 0) {
    cost = fit_logit(evidence, roster, exact.separable(), options.seed, findings);
  } else {
    cost = fit_perturbed(evidence, roster, options.seed, findings);
  }
  if (PriorGeometry(prior).anchor() != nullptr) {
    cost = draw_to_anchor(evidence, *cost, findings);
  }
  if (findings.knowledge && !guesses.empty()) forget_guesses(guesses, evidence, findings);
  roster.finish(*cost, guesses);
  findings.suboptimal_answers = evidence.suboptimal_answers();
  return {*cost, shared};
}

}  // namespace cio::detail
