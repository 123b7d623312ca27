// The steps of episodes are choices whose features depend on the cost, through the policy that
// follows them (see problems/episodes.cpp). So we fit the choices, find the policies under the new
// cost, and repeat: the nested pseudo-likelihood of Aguirregabiria and Mira (2002). That is not
// convex, so it starts from several costs. Policies that agree with the episodes find an optimal
// expert's cost. For one who errs they would take the errors for plans, so the last rounds use the
// optimal policies.

#include "offline/episodes/episodic_fit.hpp"

#include <algorithm>
#include <cmath>
#include <unordered_map>
#include <utility>

#include "geometry/linear_algebra.hpp"
#include "geometry/prior_geometry.hpp"
#include "offline/diagnostics/diagnosis.hpp"
#include "offline/episodes/step_dataset.hpp"
#include "offline/fits/full_fit.hpp"
#include "problems/episodes.hpp"
#include "support/checks.hpp"

namespace cio::detail {
namespace {

constexpr int kMostRounds = 10;
constexpr Index kStarts = 2;

struct Attempt {
  StepDataset steps;  // that were fitted
  Draft fitted;
  bool is_consistent = false;
  Vector lead;           // the cost to go on from
  double explained = 0;  // of the steps, under that cost's own policies
};

class Search {
 public:
  Search(const Dataset& log, const Prior& prior, FitOptions options, Evaluator evaluator)
      : cases_(log.cases()),
        prior_(&prior),
        options_(std::move(options)),
        evaluator_(std::move(evaluator)) {
    options_.method = Method::automatic;
  }

  Attempt run() {
    const PriorGeometry prior(*prior_);
    const bool is_anchored = prior.anchor() != nullptr && !prior.anchor()->cost.isZero(0);
    Attempt best = follow(is_anchored ? prior.anchor()->cost : prior.center(), true);
    const Matrix starts = best.is_consistent ? Matrix() : screen(best);
    for (Index k = 0; k < starts.rows() && !best.is_consistent; ++k) {
      Attempt other = follow(starts.row(k), true);
      if (other.is_consistent || other.explained > best.explained) best = std::move(other);
    }
    return best.is_consistent ? std::move(best) : follow(best.lead, false);
  }

  // The share of the steps that are optimal under `cost`.
  [[nodiscard]] double explained_by(const Vector& cost, bool counts_ties) const {
    const StepDataset steps(cases_, options_, cost, false);
    BatchOracle oracle(steps.observations, steps.options.sample_weight,
                       evaluator_.renumbered(steps.origins), *prior_);
    const Decisions made = oracle.decide(cost.transpose());
    if (made.weights != oracle.weights()) return 0;  // the budget has run out
    return rank_misfits(margins_of(oracle, made.differences, cost.transpose(), counts_ties),
                        made.weights)
        .first;
  }

 private:
  // The cost under which all steps outside the goals cost as nearly one as the features allow.
  [[nodiscard]] Vector cost_of_living(const Vector& scale) const {
    Matrix moments = Matrix::Zero(scale.size(), scale.size());
    Matrix sums = Matrix::Zero(scale.size(), 1);
    for (const Dataset::Case& one : cases_) {
      const Process* process = Episodes::process_of(*one.problem);
      if (process == nullptr) continue;
      const Matrix rows = process->features * scale.cwiseInverse().asDiagonal();
      moments += product(Matrix(rows.transpose()), rows);
      sums += rows.colwise().sum().transpose();
    }
    moments.diagonal().array() += 1e-9 * (1 + moments.trace());
    return solve_square(moments, sums).col(0).normalized();
  }

  // The costs that explain most. Rounds can settle where no policy reaches a goal, and are then
  // blind to what reaching it is worth. So the first tries add a cost of living to `first`, or take
  // one off. The next are at random, and the rest near the best so far.
  [[nodiscard]] Matrix screen(const Attempt& first) const {
    const Vector scale = first.fitted.result->dense().scales().scale();
    const Vector own = first.lead.cwiseProduct(scale).normalized();
    const Vector living = cost_of_living(scale);
    const Index fifth = std::min<Index>(16 * scale.size(), 80);
    Random random(options_.seed, 2);
    Matrix costs(5 * fifth, scale.size());
    Vector misses = Vector::Constant(costs.rows(), 2);
    Index best = 0;
    for (Index k = 0; k < costs.rows() && misses[best] > 0; ++k) {
      Vector cost = random.normals(scale.size()).normalized();
      if (k < fifth) {
        const double turn = kPi * (static_cast<double>(k) + 0.5) / static_cast<double>(fifth);
        cost = std::sin(turn) * own + std::cos(turn) * living;
      } else if (k >= 2 * fifth) {
        cost = costs.row(best).transpose().cwiseProduct(scale).normalized() +
               std::pow(0.02, random.uniform()) * cost;
      }
      costs.row(k) = PriorGeometry(*prior_).playable(cost.cwiseQuotient(scale), scale);
      misses[k] = 1 - explained_by(costs.row(k), true);
      if (misses[k] <= misses[best]) best = k;
    }
    return misses[best] == 0 ? Matrix(costs.row(best))
                             : select_rows(costs, smallest(misses, kStarts));
  }

  // Policies may take turns for ever, so the best round is kept.
  [[nodiscard]] Attempt follow(const Vector& start, bool agrees) const {
    StepDataset steps(cases_, options_, start, agrees);
    Attempt best = attempt(steps, start, agrees);
    Vector cost = best.lead;
    for (int round = 1; round < kMostRounds; ++round) {
      StepDataset next(cases_, options_, cost, agrees);
      if (next.policies == steps.policies) break;
      steps = std::move(next);
      Attempt other = attempt(steps, cost, agrees);
      cost = other.lead;
      if (other.is_consistent || (!best.is_consistent && other.explained > best.explained - 0.01)) {
        best = std::move(other);
      }
    }
    return best;
  }

  // The steps are true to the episodes only near the cost that they were read under. So while the
  // fit to them explains less than that did, the way back to it is searched.
  [[nodiscard]] Attempt attempt(const StepDataset& steps, const Vector& read_under,
                                bool agrees) const {
    Draft fitted = fit_full(steps.observations, *prior_, steps.options,
                            evaluator_.renumbered(steps.origins), {steps.guesses, agrees, false});
    const bool is_exact = fitted.result->knowledge != nullptr;
    const Vector scale = fitted.result->dense().scales().scale();
    const Vector far = fitted.cost;
    const Vector near =
        read_under * (far.cwiseProduct(scale).norm() / read_under.cwiseProduct(scale).norm());
    Attempt made{steps, std::move(fitted), false, far, explained_by(far, true)};
    made.is_consistent = is_exact && made.explained == 1 && explained_by(far, false) == 1;
    if (made.is_consistent || !agrees || PriorGeometry(*prior_).anchor() != nullptr) return made;
    if (!is_exact && made.explained >= explained_by(near, true)) return made;
    for (const double share : {0.8, 0.6, 0.5, 0.4, 0.3, 0.2, 0.1, 0.05, 0.02, 0.0}) {
      const Vector cost = (share * far + (1 - share) * near).normalized();
      const double explained = explained_by(cost, true);
      if (explained <= made.explained && explained < 1) continue;
      made.lead = cost;
      made.explained = explained;
      if (explained < 1) continue;
      made.is_consistent = is_exact;
      if (is_exact) made.fitted.cost = cost;
      break;
    }
    return made;
  }

  std::vector<Dataset::Case> cases_;
  const Prior* prior_;
  FitOptions options_;
  Evaluator evaluator_;
};

std::vector<Index> origins_of(const std::vector<Index>& positions,
                              const std::vector<Index>& of_steps) {
  std::vector<Index> origins;
  for (const Index position : positions) {
    const Index origin = of_steps[position];
    if (std::find(origins.begin(), origins.end(), origin) == origins.end())
      origins.push_back(origin);
  }
  return origins;
}

// The experts were fitted to steps, and are asked about observations.
void count_observations(RandomEffects& effects, const StepDataset& steps, const FitOptions& given) {
  const Vector weights =
      checked_weights(given.sample_weight, static_cast<Index>(given.experts.size()));
  std::unordered_map<std::string, Index> counts;
  std::vector<Index> ranks(weights.size());  // of each observation among its expert's
  for (Index i = 0; i < weights.size(); ++i) {
    ranks[i] = weights[i] > 0 ? counts[given.experts[i]]++ : -1;
  }
  std::unordered_map<std::string, std::vector<Index>> ranks_of_steps;
  for (const Index origin : steps.origins) {
    if (ranks[origin] >= 0) ranks_of_steps[given.experts[origin]].push_back(ranks[origin]);
  }
  for (Expert& expert : effects.experts) {
    expert.observations = counts[expert.name];
    expert.worst = origins_of(expert.worst, ranks_of_steps[expert.name]);
  }
}

// Returns whether all episodes are complete.
bool note_episodes(const Dataset& log, std::vector<std::string>& notes) {
  bool are_complete = true;
  bool is_noted = false;
  for (const Problem* problem : log.problems()) {
    const auto* episodes = dynamic_cast<const Episodes*>(problem);
    if (episodes == nullptr) continue;
    are_complete = are_complete && episodes->is_complete();
    if (const auto& step = episodes->impossible_step(); step && !std::exchange(is_noted, true)) {
      notes.push_back("Some episodes do not fit their process; in the first, " + *step + ".");
    }
  }
  return are_complete;
}

}  // namespace

Draft fit_episodes(Dataset& log, const Prior& prior, const FitOptions& options,
                   const Evaluator& evaluator, std::vector<std::string>& notes) {
  const bool is_demanded =
      options.method == Method::circumcenter || options.method == Method::incenter;
  if (note_episodes(log, notes) && options.method != Method::logit) {
    Draft whole = fit_full(log.dense(), prior, options, evaluator, {log.guesses()});
    if (whole.result->knowledge || options.method == Method::perturbed) return whole;
  }
  Search search(log, prior, options, evaluator);
  auto [steps, fitted, is_consistent, lead, explained] = search.run();
  if (is_demanded && !is_consistent) {
    throw InconsistentDataError(
        R"(no cost was found that makes every step of the episodes optimal; the method "auto" accepts such a log)",
        origins_of(fitted.result->worst, steps.origins));
  }
  if (options.method != Method::automatic) {
    steps.options.method = options.method;
    Draft asked =
        fit_full(steps.observations, prior, steps.options, evaluator.renumbered(steps.origins),
                 {steps.guesses, is_consistent, false});
    if (!is_demanded || search.explained_by(asked.cost, false) == 1) {
      fitted = std::move(asked);
    } else {
      notes.emplace_back(
          "The method's own cost does not explain every step, so this is another that does.");
    }
  }
  FitResult& result = *fitted.result;
  result.worst = origins_of(result.worst, steps.origins);
  result.diagnostics.is_searched = true;
  if (result.effects) count_observations(*result.effects, steps, options);
  notes.push_back(message("The episodes were read as ", steps.observations.size(),
                          " different steps, and shares are of those."));
  if (is_consistent && !steps.guesses.empty()) {
    notes.push_back(
        message("After ", steps.guesses.size(),
                " of them the expert could reach a state that no episode shows. They shape "
                "the cost, but no range or certificate rests on them."));
  }
  return std::move(fitted);
}

}  // namespace cio::detail
