// Three costs compete for a log: one that makes every decision optimal, the fit of an expert who
// errs, and the weights in use. The steps are:
//
// 1. Solve the log under the weights in use, if the prior has some.
// 2. Search for an exact cost. It stands only if its own decisions reproduce the whole log. That
//    the expert's actions are optimal under it is not enough, since a cost that ignores nearly
//    everything makes all actions tie.
// 3. Without one, fit a logit to lists, and otherwise the perturbed model. Either keeps the order
//    on which all the expert's decisions agree, and so breaks the ties of an exact cost.
// 4. Set the fit beside the weights in use, give each expert a cost, and say what is proved.

#include "offline/fits/full_fit.hpp"

#include <algorithm>
#include <numeric>
#include <tuple>
#include <utility>

#include "estimators/options.hpp"
#include "geometry/consistency.hpp"
#include "geometry/linear_algebra.hpp"
#include "offline/diagnostics/diagnosis.hpp"
#include "offline/diagnostics/never_paid.hpp"
#include "offline/fits/estimation.hpp"
#include "offline/fits/exact_fit.hpp"
#include "offline/fits/expert_fit.hpp"
#include "offline/fits/logit_fit.hpp"
#include "offline/fits/options.hpp"
#include "offline/fits/perturbed_fit.hpp"
#include "offline/models/exact_model.hpp"
#include "support/checks.hpp"
#include "support/tolerances.hpp"

namespace cio::detail {

namespace {

void check_listed(const BatchOracle& oracle) {
  for (Index i = 0; i < oracle.size(); ++i) {
    if (oracle.query_of(i) < 0) continue;
    throw InputError(
        message(R"(the method "logit" needs listed alternatives, and the problem of observation )",
                oracle.position(i), R"( has only a solver; use Choice problems, or "perturbed")"));
  }
}

ContextFit context_of(const BatchOracle& oracle, const Prior& prior, const FitOptions& options) {
  std::vector<const Context*> contexts;
  ContextCoding coding(options.context_names, options.context[oracle.position(0)]);
  for (Index i = 0; i < oracle.size(); ++i) {
    contexts.push_back(&options.context[oracle.position(i)]);
    coding.add(*contexts.back(), oracle.weights()[i]);
  }
  ContextFit fit{{coding, prior, basis_of(options), prior.dim() - (oracle.has_inertia() ? 1 : 0)},
                 contexts,
                 Matrix(oracle.size(), coding.size())};
  for (Index i = 0; i < oracle.size(); ++i)
    fit.regressors.row(i) = coding.regressors_of(*contexts[i]);
  return fit;
}

class FullFit {
 public:
  FullFit(const Observations& observations, const Prior& prior, const FitOptions& options,
          const Evaluator& evaluator, Trust trust, std::optional<FirstFit> first)
      : observations_(&observations),
        options_(&options),
        trust_(std::move(trust)),
        prior_(PriorGeometry(prior).narrowed()),
        anchor_(PriorGeometry(prior_).anchor()),
        oracle_(observations, options.sample_weight, evaluator, prior_),
        groups_(options, oracle_),
        exact_(oracle_, prior_, options),
        scales_(prior.dim()),
        first_(std::move(first)) {
    if (options.method == Method::logit) check_listed(oracle_);
    InputKind input = Dataset(observations).kind();
    input.is_listed = oracle_.queries() == 0;
    input.observations = oracle_.size();
    Wishes wishes = wishes_of(options, groups_.size());
    wishes.covariance = Covariance::full;
    plan_ = plan_for(input, prior_, wishes);
    if (plan_.is_in_parts) oracle_.solve_in_parts();
    if (!options.context.empty()) context_ = context_of(oracle_, prior_, options);
  }

  Draft run() {
    try_weights_in_use();
    if (std::optional<Estimation> fit = plainly_erring()) return account_for(*std::move(fit));
    std::optional<Estimation> exact = search();
    has_knowledge_ = has_knowledge_ || exact.has_value();
    const bool is_doubted = exact && is_far_fetched(exact->decided.cost);
    Estimation fit = exact && !is_doubted && !is_noise_demanded() ? *exact : fit_noise();
    const bool may_be_exact = has_knowledge_ && !is_noise_demanded() && oracle_.queries() > 0;
    if (fit.model && context_ && context_->model.has_effects()) {
      has_knowledge_ = false;
    } else if (fit.model && (may_be_exact || (is_doubted && !is_noise_demanded()))) {
      fit = exact_if_flawless(std::move(fit), exact);
    }
    // Weights that come closer to actions with waste in them are no better.
    if (in_use_ && !fit.diagnostics.has_waste) set_beside_use(fit, *in_use_);
    return account_for(std::move(fit));
  }

 private:
  [[nodiscard]] bool is_noise_demanded() const {
    return options_->method == Method::logit || options_->method == Method::perturbed;
  }

  // Whether an exact cost may have been missed.
  [[nodiscard]] bool is_unsettled() const {
    return exact_.outcome().is_searched || plan_.is_in_parts || oracle_.has_undecided();
  }

  // A solver with a gap or a tolerance leaves the expert's own optima a little short. Cuts can then
  // contradict each other although the expert never errs.
  [[nodiscard]] bool is_inexact(const Estimation& fit) const {
    const std::vector<const Problem*> problems = Dataset(*observations_).problems();
    const auto has_gap = [](const Problem* problem) { return problem->gap() > 0; };
    if (std::any_of(problems.begin(), problems.end(), has_gap)) return true;
    const auto is_exact = [](const Problem* problem) { return problem->is_exact(); };
    return !std::all_of(problems.begin(), problems.end(), is_exact) &&
           relative_distance(oracle_, fit.decided.made).value_or(1) < kExact.nearly_reproduced;
  }

  // Some cost reproduces a short log whether the expert errs or not. One that strains the prior to
  // do so, or turns a weight in use round, has rather fitted the errors.
  [[nodiscard]] bool is_far_fetched(const Vector& cost) const {
    if (exact_.is_demanded() || anchor_ == nullptr || oracle_.size() >= kShortLog * oracle_.dim())
      return false;
    return anchor_->is_strained_by(cost) || exact_.turns_weight_round(cost);
  }

  // If a `noisy` fit needs no errors after all, the log is consistent, and must have proved ranges.
  Estimation exact_if_flawless(Estimation noisy, const std::optional<Estimation>& exact) {
    if (!reproduces(oracle_, noisy.decided.made)) return noisy;
    if (satisfies(noisy.decided.cost, exact_.knowledge().rows(), oracle_.scale())) {
      Estimation fit = exact ? *exact : finish_exact(noisy.decided);
      fit.decided = noisy.decided;
      is_refuted_ = false;
      return fit;
    }
    has_knowledge_ = exact.has_value();
    return exact.value_or(noisy);
  }

  PerturbedFit& perturbed() {
    return perturbed_ ? *perturbed_
                      : perturbed_.emplace(oracle_, groups_, prior_, *options_, plan_, first_,
                                           context_ ? &*context_ : nullptr);
  }

  // A tight budget spends little on this. Edited actions stay close to the decisions of the weights
  // in use, however poor those are, and so cannot judge them. Nor can steps under soft values,
  // whose features hold only near the fitted coefficients.
  void try_weights_in_use() {
    const Index most = oracle_.queries() > 0
                           ? oracle_.evaluator().left() / kComparison.budget_per_trial
                           : oracle_.size();
    if (anchor_ == nullptr || anchor_->cost.isZero(0) || PriorGeometry(prior_).is_only_a_unit() ||
        most == 0 || oracle_.has_edits() || oracle_.choice_set(0).offsets != nullptr)
      return;
    oracle_.evaluator().expect("trying the weights in use", oracle_.queries());
    in_use_ = oracle_.decide(anchor_->cost.transpose(), most);
  }

  // With many features the search for an exact cost is slow, and may succeed by luck. So a
  // penalised logit comes first, and stands if it misses many of its own decisions.
  std::optional<Estimation> plainly_erring() {
    const bool has_many = options_->curves || oracle_.dim() > kExact.most_features;
    if (!has_many || oracle_.queries() > 0 || anchor_ != nullptr ||
        !learns_penalty(oracle_, *options_))
      return {};
    logit_ = logit();
    if (matched_share(oracle_, logit_->decided.made) >= kShrinking.plainly_erring) return {};
    logit_->diagnostics.is_searched = true;
    return logit_;
  }

  std::optional<Estimation> search() {
    const bool may_perturb = oracle_.queries() > 0 && !exact_.is_demanded();
    const std::optional<Vector> guide = may_perturb ? perturbed().warm_up() : std::nullopt;
    if (plan_.is_in_parts) return {};  // no sample of parts shows that a cost reproduces a plan
    const std::optional<Vector> cost =
        exact_.run(guide, may_perturb ? perturbed().reserve() : ExactFit::Reserve());
    scales_ = oracle_.scales();
    if (!cost || !trust_.may_be_exact) return {};
    Decided exact{*cost, oracle_.decide(cost->transpose())};
    if (reproduces(oracle_, exact.made)) return finish_exact(std::move(exact));
    if (oracle_.has_undecided()) {
      if (!exact_.is_demanded()) return {};
      throw SolverError(
          "an exact method needs proved optima, and the solver reached its limit first; raise "
          R"(time_limit, or use the method "auto")");
    }
    is_refuted_ = true;
    const double untied = untied_share(oracle_, exact);
    if (exact_.is_demanded()) {
      if (untied < kExact.least_demanded || exact_.outcome().has_only_ties) exact_.refuse();
      return finish_exact(std::move(exact));
    }
    has_knowledge_ = untied >= tolerance::kNearlyAllMatched;
    return {};
  }

  // It has no model yet, since the last solve may change what the knowledge set can claim.
  Estimation finish_exact(Decided exact) {
    Diagnostics diagnostics;
    Rows found(oracle_.dim());
    for (Index i = 0; i < oracle_.size(); ++i) found.append_all(rivals_of(oracle_, i));
    (oracle_.queries() > 0 ? find_redundancy_in_sample : find_redundancy)(
        found.view(), oracle_.scale(), diagnostics);
    if (oracle_.queries() > 1) diagnostics.never_paid = never_paid_features(oracle_, prior_);
    if (anchor_ != nullptr) exact = near_weights_in_use(exact);
    return {nullptr, std::move(exact), std::move(diagnostics), {}};
  }

  [[nodiscard]] Decided near_weights_in_use(const Decided& exact) const {
    if (!exact_.is_demanded() && in_use_ && explains_without_ties(*in_use_))
      return {anchor_->cost, *in_use_};
    const Vector scale = PriorGeometry(prior_).balanced(oracle_.scale());
    return {in_units_of_prior(exact.cost, prior_, scale), exact.made};
  }

  // Such a log is no reason to leave the weights in use.
  [[nodiscard]] bool explains_without_ties(const Decisions& in_use) const {
    const Matrix cuts = oracle_.gather(Matrix(0, oracle_.dim()));
    return in_use.weights == oracle_.weights() && in_use.differences.isZero(0) &&
           (times(cuts, anchor_->cost).array() > 0).all();
  }

  Estimation fit_noise() {
    if (plan_.estimator == Estimator::moments) {
      const PerturbedFit::Candidate best = perturbed().run(is_unsettled());
      return perturbed().result(best, has_knowledge_ ? scales_ : perturbed().scales());
    }
    return logit_ ? *logit_ : logit();
  }

  Estimation logit() {
    LogitOptions options{prior_, options_->method == Method::logit, exact_.outcome().separable,
                         options_};
    std::optional<Observations> changed = Dataset(*observations_).without_huge_values();
    const auto fit_changed = [&] {
      BatchOracle other(*changed, options_->sample_weight);
      Estimation fit = fit_logit(other, groups_, options);
      fit.decided.made = oracle_.decide(costs_of(fit.decided.cost));
      return fit;
    };
    if (changed) {  // beside a huge value, all others passed for zero
      const Vector scale = BatchOracle(*changed, options_->sample_weight).scale();
      options.separable =
          without(options.separable, features_where(scale.array() < oracle_.scale().array()));
    }
    Estimation pooled = changed ? fit_changed() : fit_logit(oracle_, groups_, options);
    if (!context_) return pooled;
    const Observations& lists = changed ? *changed : *observations_;
    const Vector usual = fit_context(BatchOracle(lists, options_->sample_weight),
                                     *pooled.model->noisy(), *options_, *context_);
    if (!context_->model.has_effects()) return pooled;
    changed = Dataset(lists).with_lists([&](Index position, const MatrixView& rivals) {
      return context_->model.map_at(options_->context[position], usual).feature_rows(rivals);
    });
    return fit_changed();
  }

  [[nodiscard]] Matrix costs_of(const Vector& usual) const {
    return costs_in(context_ ? &*context_ : nullptr, usual, prior_);
  }

  void set_beside_use(Estimation& fit, const Decisions& usual) const {
    InUse& in_use =
        fit.diagnostics.in_use.emplace(compare_with_use(oracle_, fit.decided.made, usual));
    // The ranges of an exact model are about a cost that explains the log.
    in_use.is_kept = in_use.is_kept && fit.model;
    if (in_use.is_kept) fit.decided = {anchor_->cost, usual};
  }

  [[nodiscard]] std::shared_ptr<const KnowledgeSet> knowledge() const {
    if (!has_knowledge_) return nullptr;
    const KnowledgeSet found = exact_.knowledge();
    if (trust_.is_whole && trust_.guesses.empty()) return std::make_shared<KnowledgeSet>(found);
    Rows rows(trust_.guesses.empty() ? found.rows() : PriorGeometry(prior_).rows());
    std::vector<Index> all(trust_.guesses.empty() ? 0 : oracle_.size());
    std::iota(all.begin(), all.end(), 0);
    rows.append_all(true_cuts(oracle_, all, trust_.guesses));
    return std::make_shared<KnowledgeSet>(
        prior_, rows.view(), found.scale(),
        Provenance(Provenance::Cuts::some, found.provenance().solver));
  }

  [[nodiscard]] std::shared_ptr<const DenseModel> exact_model(const FitResult& result) const {
    return std::make_shared<ExactModel>(result.knowledge, scales_, exact_.outcome().luck,
                                        result.budget);
  }

  void measure(const Estimation& fit, FitResult& result) const {
    const auto& [cost, made] = fit.decided;
    const Vector margins =
        fit.model ? noisy_margins(oracle_, made, costs_of(cost)) : Vector::Ones(oracle_.size());
    std::tie(result.explained, result.worst) = rank_misfits(margins, made.weights);
    for (Index& i : result.worst) i = oracle_.position(i);
    result.matched = matched_share(oracle_, made);
    result.distance = relative_distance(oracle_, made);
    const Index count = (made.weights.array() > 0).count();
    if (count >= (oracle_.weights().array() > 0).count()) return;
    if (count == 0) result.matched = result.distance = std::nullopt;
    result.diagnostics.tried = count;
    result.diagnostics.notes.push_back(
        message(oracle_.has_undecided() ? "The solver's limits" : "max_solves",
                " allowed the estimate to be tried on only ", count, " of the decisions."));
  }

  Draft account_for(Estimation fit) {
    const auto result = std::make_shared<FitResult>();
    if (context_) {
      const auto& in_use = fit.diagnostics.in_use;
      if (!fit.model || (in_use && in_use->is_kept)) context_->model.drop_effects();
      result->context = std::make_shared<ContextModel>(context_->model);
    }
    result->budget = std::min(options_->budget, 1e18);
    result->diagnostics = fit.diagnostics;
    result->diagnostics.tied = exact_.outcome().tied;
    result->diagnostics.refuted_by_ties = is_refuted_ && exact_.outcome().tied > 0;
    result->diagnostics.is_searched |=
        is_unsettled() || (is_refuted_ && exact_.outcome().tied == 0) || is_inexact(fit);
    result->diagnostics.fitted_by =
        fit.model ? plan_.reasons : "It is exact, since one set of weights explains the whole log.";
    measure(fit, *result);
    if (groups_.size() > 0) {
      result->effects = with_costs(fit.effects.value_or(groups_.alike()), groups_, oracle_,
                                   fit.decided, prior_, fit.model ? fit.model->noisy() : nullptr);
    }
    for (Index k = 0; result->effects && has_knowledge_ && k < groups_.size(); ++k) {
      result->effects->experts[k].cuts =
          true_cuts(oracle_, groups_.observations_of(k), trust_.guesses);
    }
    result->knowledge = knowledge();
    result->model = fit.model ? fit.model : exact_model(*result);
    result->weight = oracle_.weights().sum();
    result->suboptimal_answers = oracle_.suboptimal_answers();
    return {std::move(fit.decided.cost), result};
  }

  const Observations* observations_;
  const FitOptions* options_;
  Trust trust_;
  Prior prior_;
  const Anchor* anchor_;
  BatchOracle oracle_;
  GroupIndex groups_;
  ExactFit exact_;
  FeatureScales scales_;  // as the search for an exact cost left them
  std::optional<FirstFit> first_;
  Plan plan_;
  std::optional<ContextFit> context_;
  std::optional<PerturbedFit> perturbed_;
  std::optional<Estimation> logit_;
  std::optional<Decisions> in_use_;
  bool has_knowledge_ = false;  // bounds can be given, which assume an optimal expert
  bool is_refuted_ = false;     // a cost explains the log, and its decisions do not reproduce it
};

}  // namespace

Wishes wishes_of(const FitOptions& options, Index experts) {
  Wishes wishes{options.covariance,         false, Wishes::Method::exact,
                options.curves.has_value(), true,  experts};
  wishes.has_context = !options.context.empty();
  if (options.method == Method::automatic) wishes.method = Wishes::Method::automatic;
  if (options.method == Method::logit) wishes.method = Wishes::Method::logit;
  if (options.method == Method::perturbed) wishes.method = Wishes::Method::perturbed;
  return wishes;
}

Draft fit_full(const Observations& observations, const Prior& prior, const FitOptions& options,
               const Evaluator& evaluator, Trust trust, std::optional<FirstFit> first) {
  return FullFit(observations, prior, options, evaluator, std::move(trust), std::move(first)).run();
}

}  // namespace cio::detail
