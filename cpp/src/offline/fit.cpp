#include "cio/offline/fit.hpp"

#include <algorithm>
#include <utility>

#include "estimators/sparse/covariance.hpp"
#include "geometry/prior_geometry.hpp"
#include "offline/episodes/episodic_fit.hpp"
#include "offline/fits/diagonal_fit.hpp"
#include "offline/fits/full_fit.hpp"
#include "offline/fits/group_index.hpp"
#include "offline/fits/left_out.hpp"
#include "problems/domain.hpp"
#include "support/checks.hpp"
#include "support/statistics.hpp"

namespace cio {
namespace {

bool strains(const detail::Anchor* anchor, const Vector& cost) {
  return anchor != nullptr && !anchor->has_factor() &&
         (anchor->spread.array() > 0 &&
          (cost - anchor->cost).array().abs() > 4 * anchor->spread.array())
             .any();
}

// Takes the weight from the observations that could not be added, and from those that the budget
// cannot reach. Returns the positions of the latter.
std::vector<Index> choose_observations(const detail::Dataset& log, bool is_diagonal,
                                       Vector& weights, const FitOptions& options) {
  for (const auto& entry : log.left_out()) weights[entry.first] = 0;
  if (!options.max_solves) return {};
  const Index budget = *options.max_solves;
  const Index least = is_diagonal ? detail::kLeastDiagonalSolves : 1;
  if (budget < least) {
    throw InputError(detail::message("max_solves must be at least ", least, ", got ", budget));
  }
  if (budget / least >= (weights(log.unlisted()).array() > 0).count()) return {};
  // A fifth of the budget is kept to try the fitted cost.
  return detail::thin_out(log, is_diagonal ? budget / least : budget - budget / 5, options.seed,
                          weights);
}

}  // namespace

Estimate fit(const Observations& observations, const FitOptions& options) {
  if (observations.size() == 0) throw InputError("observations is empty: there is nothing to fit");
  detail::check_range(options.budget, 0, detail::kInfinity, "budget");
  detail::check_range(static_cast<double>(options.threads), 1, detail::kInfinity, "threads");
  detail::check_experts(options.experts, observations.size());
  detail::Dataset log(observations);
  if (log.dim() == 0) detail::Evaluator(log, {}).refuse_empty_log();
  Prior prior = PriorGeometry::or_free_or_around(options.prior, observations.dim());
  const bool is_diagonal = detail::needs_diagonal(options.covariance, prior, log.kind());
  if (is_diagonal && !options.experts.empty()) {
    throw InputError(
        R"(experts need a full covariance; with up to 200 features, pass covariance="full")");
  }

  std::vector<std::string> notes = log.notes();
  if (!options.prior ||
      (detail::leaves_signs_open(prior) && PriorGeometry(prior).anchor() != nullptr)) {
    if (auto solvable = detail::within_domains(prior, log.problems(), is_diagonal)) {
      prior = std::move(solvable->prior);
      notes.push_back(std::move(solvable->note));
    }
  }
  FitOptions used = options;
  Vector& weights = used.sample_weight.emplace(
      detail::checked_weights(options.sample_weight, observations.size()));
  const std::vector<Index> unaffordable = choose_observations(log, is_diagonal, weights, options);
  const detail::Evaluator evaluator(log, options);
  if (weights.isZero(0)) evaluator.refuse_empty_log();
  detail::Fitted fitted;
  if (is_diagonal) {
    fitted = detail::fit_diagonal(log, prior, used, evaluator);
  } else if (log.has_steps()) {
    fitted = detail::fit_episodes(log, prior, used, evaluator, notes);
  } else {
    fitted = detail::fit_full(log.dense(), prior, used, evaluator, log.guesses());
  }
  detail::FitResult& result = *fitted.result;
  if (result.adagrad && result.adagrad->start() != nullptr &&
      PriorGeometry(prior).anchor() == nullptr) {
    notes.emplace_back(
        "No prior gave a cost to start from, so the network's first feature that is never negative "
        "was taken as the length. Prior.around gives another.");
  }
  if (!is_diagonal && log.kind().has_rare_features) result.suboptimal_answers = 0;
  if (!is_diagonal && strains(PriorGeometry(prior).anchor(), fitted.cost)) {
    notes.emplace_back("The log has moved a weight more than four spreads from the prior's cost.");
  }
  result.method = options.method;
  result.observations = observations.size();
  result.diagnostics.notes.insert(result.diagnostics.notes.begin(), notes.begin(), notes.end());
  result.evaluator = evaluator.for_later();
  detail::note_left_out(unaffordable, evaluator, result);
  return {std::move(fitted.cost), fitted.result};
}

}  // namespace cio
