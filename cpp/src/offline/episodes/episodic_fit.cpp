// The steps of episodes are choices whose features depend on the cost, through the policy that
// follows them. The logit over soft values comes first, since its likelihood is smooth. From its
// cost we search for one that explains every step: we read the steps under the best policies that
// agree with the episodes (see problems/episodes.cpp), fit those choices, and repeat. If none is
// found, the expert errs and the logit stands.

#include "offline/episodes/episodic_fit.hpp"

#include <algorithm>
#include <map>
#include <tuple>
#include <utility>

#include "geometry/prior_geometry.hpp"
#include "offline/diagnostics/diagnosis.hpp"
#include "offline/episodes/soft_fit.hpp"
#include "offline/fits/full_fit.hpp"
#include "offline/fits/options.hpp"
#include "support/checks.hpp"

namespace cio::detail {
namespace {

struct Attempt {
  StepDataset steps;  // that were fitted
  Draft fitted;
  bool is_consistent = false;
  double explained = 0;  // of the steps, under the best policies for the fitted cost
};

class EpisodicFit {
 public:
  EpisodicFit(const PooledLog& log, const Prior& prior, Evaluator evaluator,
              std::vector<std::string>& notes)
      : log_(&log), prior_(&prior), evaluator_(std::move(evaluator)), notes_(&notes) {}

  Attempt run() {
    const Method method = log_->options.method;
    std::optional<SoftFit> soft = fit_soft_values(*log_, *prior_);
    const Vector start = soft && !soft->logit.coefficients.isZero(0)
                             ? soft->logit.coefficients
                             : PriorGeometry(*prior_).center();
    Attempt exact = search(start);
    if (method == Method::circumcenter || method == Method::incenter)
      return as_demanded(std::move(exact));
    if (exact.is_consistent && method == Method::automatic) return exact;
    if (exact.is_consistent) {
      exact.fitted = fit(exact.steps, method, true);
      return exact;
    }
    if (method == Method::perturbed) return follow(start, Sequel::best, method);
    if (!soft) {
      throw InputError(
          "no weights explain the episodes, and under a discount of one some loop costs nothing, "
          "so an expert who errs might never leave it; use a discount below one");
    }
    if (!Dataset(soft->steps.observations).unlisted().empty()) {
      throw InputError(
          "no weights explain the log, and the episodes of an expert who errs cannot be fitted "
          "with problems that have only a solver; fit the episodes first, and give the other fit "
          "their cost as Prior.around");
    }
    return of_soft_values(*std::move(soft));
  }

 private:
  [[nodiscard]] Draft fit(const StepDataset& steps, Method method, bool may_be_exact) const {
    FitOptions options = steps.options;
    options.method = method;
    return fit_full(steps.observations, *prior_, options, evaluator_.renumbered(steps.origins),
                    {steps.guesses, may_be_exact, false});
  }

  // The share of the steps that are optimal under `cost`, and the worst of the others.
  [[nodiscard]] std::pair<double, std::vector<Index>> explained_by(const Vector& cost,
                                                                   bool counts_ties) const {
    return explained_in({*log_, cost, Sequel::best}, cost, counts_ties);
  }
  [[nodiscard]] std::pair<double, std::vector<Index>> explained_in(const StepDataset& steps,
                                                                   const Vector& cost,
                                                                   bool counts_ties) const {
    BatchOracle oracle(steps.observations, steps.options.sample_weight,
                       evaluator_.renumbered(steps.origins), *prior_);
    const Decisions made = oracle.decide(cost.transpose());
    if (made.weights != oracle.weights()) return {0, {}};  // the budget has run out
    return rank_misfits(margins_of(oracle, made.differences, cost.transpose(), counts_ties),
                        made.weights);
  }

  [[nodiscard]] Attempt search(const Vector& start) const {
    const Anchor* anchor = PriorGeometry(*prior_).anchor();
    if (anchor != nullptr && !anchor->cost.isZero(0)) {
      Attempt near = follow(anchor->cost, Sequel::agreeing, Method::automatic);
      if (near.is_consistent) return near;
    }
    Attempt first = follow(start, Sequel::agreeing, Method::automatic);
    if (first.is_consistent) return first;
    const std::optional<Vector> other = look_around(first.fitted);
    return other ? follow(*other, Sequel::agreeing, Method::automatic) : first;
  }

  // A few misfits may be all that parts a cost from a thin cone that no gradient points to. So
  // costs are tried at random, at all distances from the best so far, for one that leaves none.
  [[nodiscard]] std::optional<Vector> look_around(const Draft& fitted) const {
    Vector best = fitted.cost;
    auto [most, misfits] = explained_by(best, true);
    if (misfits.size() > kEpisodes.few_misfits) return {};
    const Vector scale = fitted.result->dense().scales().scale();
    Random random(log_->options.seed, 2);
    for (Index k = 0; k < kEpisodes.tries; ++k) {
      const double reach = std::pow(kEpisodes.least_reach, random.uniform());
      const Vector scaled =
          best.cwiseProduct(scale).normalized() + reach * random.normals(scale.size()).normalized();
      Vector cost = PriorGeometry(*prior_).playable(scaled.cwiseQuotient(scale), scale);
      const double explained = explained_by(cost, true).first;
      if (explained == 1) return cost;
      if (explained < most) continue;
      most = explained;
      best = cost;
    }
    return {};
  }

  // The steps are true to the episodes only near the cost that they were read under. So if the fit
  // to them does not explain the episodes, the way back to that cost is searched.
  [[nodiscard]] Attempt attempt(StepDataset steps, const Vector& read_under, Sequel sequel,
                                Method method) const {
    Draft fitted = fit(steps, method, sequel == Sequel::agreeing);
    const bool is_exact = fitted.result->knowledge != nullptr;
    const Vector scale = fitted.result->dense().scales().scale();
    const Vector far = fitted.cost;
    const Vector near =
        read_under * (far.cwiseProduct(scale).norm() / read_under.cwiseProduct(scale).norm());
    Attempt made{std::move(steps), std::move(fitted), false, explained_by(far, true).first};
    made.is_consistent = is_exact && made.explained == 1 && explained_by(far, false).first == 1;
    if (made.is_consistent || !is_exact || PriorGeometry(*prior_).anchor() != nullptr) return made;
    for (const double share : kEpisodes.retreats) {
      const Vector cost = (share * far + (1 - share) * near).normalized();
      const double explained = explained_by(cost, true).first;
      if (explained <= made.explained && explained < 1) continue;
      made.fitted.cost = cost;
      made.explained = explained;
      made.is_consistent = explained == 1;
      if (made.is_consistent) break;
    }
    return made;
  }

  // Policies may take turns for ever, so the best round is kept.
  [[nodiscard]] Attempt follow(const Vector& start, Sequel sequel, Method method) const {
    Attempt last = attempt({*log_, start, sequel}, start, sequel, method);
    Attempt best = last;
    for (int round = 1; round < kEpisodes.most_exact_rounds; ++round) {
      StepDataset next(*log_, last.fitted.cost, sequel);
      if (next.reads_as(last.steps)) break;
      last = attempt(std::move(next), last.fitted.cost, sequel, method);
      if (last.is_consistent || (!best.is_consistent && last.explained > best.explained - 0.01))
        best = last;
    }
    return best;
  }

  [[nodiscard]] Attempt as_demanded(Attempt exact) const {
    if (!exact.is_consistent) {
      throw InconsistentDataError(
          R"(no weights were found that make every step of the episodes optimal; the method "auto" accepts such a log)",
          exact.steps.showing(explained_by(exact.fitted.cost, true).second));
    }
    Draft asked = fit(exact.steps, log_->options.method, true);
    if (explained_by(asked.cost, false).first == 1) {
      exact.fitted = std::move(asked);
    } else {
      notes_->emplace_back(
          "The method's own weights do not explain every step, so these are others that do.");
    }
    return exact;
  }

  [[nodiscard]] Attempt of_soft_values(SoftFit soft) const {
    Draft fitted = fit(soft.steps, log_->options.method, false);
    if (fitted.result->effects && fitted.result->effects->mean.size() > 0) {
      soft.steps = read_apart(soft.logit);
      fitted = fit(soft.steps, log_->options.method, false);
    }
    FitResult& result = *fitted.result;
    result.diagnostics.converged = result.diagnostics.converged && soft.converged;
    std::tie(result.explained, result.worst) = explained_by(fitted.cost, true);
    result.matched = result.explained;
    if (result.effects) judge_apart(*result.effects);
    return {std::move(soft.steps), std::move(fitted)};
  }

  // Calls `work` with the name and the log of each expert.
  template <class Work>
  void for_each_expert(const Work& work) const {
    std::map<std::string, std::vector<PooledLog::Pool>> pools;
    for (const PooledLog::Pool& pool : log_->pools)
      pools[log_->options.experts[pool.members.front()]].push_back(pool);
    PooledLog own = *log_;
    own.options = {};
    for (auto& [name, of_one] : pools) {
      own.pools = std::move(of_one);
      work(name, own);
    }
  }

  // The steps are true only near the coefficients that they are read under. So each expert's are
  // read under a fit to them alone, which a wide Gaussian about the `pooled` one keeps finite.
  [[nodiscard]] StepDataset read_apart(const Logit& pooled) const {
    std::map<std::string, Vector> costs;
    for_each_expert([&](const std::string& name, const PooledLog& own) {
      costs[name] = soft_values_near(own, *prior_, pooled);
    });
    return {*log_, pooled.coefficients, Sequel::soft, costs};
  }

  // Each expert's steps, under the best policies for its own cost.
  void judge_apart(RandomEffects& effects) const {
    for_each_expert([&](const std::string& name, const PooledLog& own) {
      Expert& expert = effects.experts[effects.find(name) - effects.experts.data()];
      std::tie(expert.explained, expert.worst) =
          explained_in({own, expert.cost, Sequel::best}, expert.cost, true);
    });
  }

  const PooledLog* log_;
  const Prior* prior_;
  Evaluator evaluator_;
  std::vector<std::string>* notes_;
};

// The fits see pools or steps. A user asks about observations, and is told the number of steps.
// `steps` is null if the fit was not to those.
void count_in_users_terms(const PooledLog& log, const StepDataset* steps, FitResult& result) {
  const std::vector<std::string>& names = log.options.experts;
  std::map<std::string, double> totals;
  result.weight = 0;
  for (const PooledLog::Pool& pool : log.pools) {
    double total = pool.episodes == nullptr ? log.weights[pool.members.front()] : 0;
    for (std::size_t k = 0; pool.episodes != nullptr && k < pool.shown_in.size(); ++k)
      total += pool.episodes->steps()[k].count;
    result.weight += total;
    if (!names.empty()) totals[names[pool.members.front()]] += total;
  }
  result.diagnostics.counts_steps = true;
  result.diagnostics.curved.clear();  // a total over later steps cannot bend
  if (steps != nullptr) result.worst = steps->showing(result.worst);
  if (!result.effects) return;
  std::map<std::string, Index> counts;
  std::vector<Index> ranks(names.size());  // of each observation among its expert's
  for (Index i = 0; i < log.weights.size(); ++i) {
    if (log.weights[i] > 0) ranks[i] = counts[names[i]]++;
  }
  std::map<std::string, std::vector<Index>> steps_of;
  for (Index k = 0; steps != nullptr && k < steps->observations.size(); ++k)
    steps_of[steps->options.experts[k]].push_back(k);
  for (Expert& expert : result.effects->experts) {
    expert.observations = counts[expert.name];
    expert.weight = totals[expert.name];
    if (steps == nullptr) continue;
    for (Index& step : expert.worst) step = steps_of[expert.name][step];
    expert.worst = steps->showing(expert.worst);
    for (Index& position : expert.worst) position = ranks[position];
  }
}

// Episodes that show a whole policy are the process's own action, which proves more than steps do.
std::optional<Draft> fit_as_policies(Dataset& log, const PooledLog& pooled, const Prior& prior,
                                     const Evaluator& evaluator) {
  FitOptions options = pooled.options;
  if (options.method == Method::logit || evaluator.left() < pooled.weights.size()) return {};
  Vector& weights = options.sample_weight.emplace(pooled.weights);
  for (const PooledLog::Pool& pool : pooled.pools) {
    if (!pool.has_complete_members) return {};
    if (pool.episodes == nullptr || options.method == Method::perturbed) continue;
    if (!pool.episodes->is_complete()) return {};
    // The members all show one policy, so the first stands for them.
    weights(pool.members).setZero();
    weights[pool.members.front()] = pooled.weights(pool.members).sum();
  }
  Draft whole = fit_full(log.dense(), prior, options, evaluator, {log.guesses()});
  if (options.method == Method::perturbed) return whole;
  if (!whole.result->knowledge) return {};
  count_in_users_terms(pooled, nullptr, *whole.result);
  return whole;
}

}  // namespace

Draft fit_episodes(Dataset& log, const Prior& prior, const FitOptions& options,
                   const Evaluator& evaluator, std::vector<std::string>& notes) {
  const PooledLog pooled(log, options);
  if (std::optional<Draft> whole = fit_as_policies(log, pooled, prior, evaluator))
    return *std::move(whole);
  Attempt best = EpisodicFit(pooled, prior, evaluator, notes).run();
  best.fitted.result->diagnostics.is_searched = true;
  count_in_users_terms(pooled, &best.steps, *best.fitted.result);
  if (best.is_consistent && !best.steps.guesses.empty()) {
    notes.push_back(message("After ", best.steps.guesses.size(), " of the ",
                            best.steps.observations.size(),
                            " different steps the expert could reach a state that no episode "
                            "shows. They shape the weights, but no range or certificate rests on "
                            "them."));
  }
  return std::move(best.fitted);
}

}  // namespace cio::detail
