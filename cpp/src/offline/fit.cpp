#include "cio/offline/fit.hpp"

#include <algorithm>
#include <memory>

#include "inference/statistics.hpp"
#include "offline/diagnosis.hpp"
#include "offline/exact_fit.hpp"
#include "offline/noisy_fit.hpp"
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

}  // namespace

Estimate fit(const Observations& observations, const FitOptions& options) {
  if (observations.size() == 0) throw InputError("observations is empty: there is nothing to fit");
  detail::check_range(options.budget, 0, detail::kInfinity, "budget");
  detail::check_range(static_cast<double>(options.threads), 1, detail::kInfinity, "threads");
  detail::Evidence evidence(observations, options);
  const Method method = options.method;
  if (method == Method::logit) check_listed(evidence);
  const auto shared =
      std::make_shared<detail::Findings>(PriorGeometry::or_free(options.prior, evidence.dim()));
  detail::Findings& findings = *shared;
  findings.method = method;
  findings.observations = observations.size();
  findings.weight = evidence.weights().sum();
  findings.budget = std::min(options.budget, 1e18);

  detail::ExactFit exact(evidence, findings, options.seed);
  std::optional<Vector> cost = exact.run();
  findings.units = evidence.units();
  if (cost && method != Method::logit && method != Method::perturbed) {
    detail::find_redundancy(evidence.gather(Matrix(0, evidence.dim())), evidence.scale(), findings);
    detail::find_misfits(evidence, {}, *cost, findings);
  } else if (method != Method::perturbed && evidence.queries() == 0) {
    cost = detail::fit_logit(evidence, exact.separable(), options.seed, findings);
  } else {
    cost = detail::fit_perturbed(evidence, options.seed, findings);
  }
  findings.suboptimal_answers = evidence.suboptimal_answers();
  return {*cost, shared};
}

}  // namespace cio
