// Three costs compete for a log: one that makes every decision optimal, the fit of an expert who
// errs, and the weights in use. Where it is not plain which is right, their decisions judge.

#include "offline/fits/full_fit.hpp"

#include <algorithm>
#include <memory>
#include <utility>

#include "estimators/shrinkage.hpp"
#include "geometry/consistency.hpp"
#include "geometry/linear_algebra.hpp"
#include "geometry/prior_geometry.hpp"
#include "offline/diagnostics/diagnosis.hpp"
#include "offline/diagnostics/never_paid.hpp"
#include "offline/fits/exact_fit.hpp"
#include "offline/fits/logit_fit.hpp"
#include "offline/fits/perturbed_fit.hpp"
#include "offline/fits/shrunk_fit.hpp"
#include "support/checks.hpp"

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

// Leaves out of the knowledge set the cuts that rest on a guess.
void forget_guesses(const std::vector<Index>& guesses, const BatchOracle& oracle,
                    FitResult& result) {
  Rows rows(PriorGeometry(result.prior).rows());
  for (Index i = 0; i < oracle.size(); ++i) {
    if (std::binary_search(guesses.begin(), guesses.end(), oracle.position(i))) continue;
    rows.append_all(unit_rows(oracle.differences(i)));
  }
  result.knowledge.emplace(
      result.prior, rows.view(), result.scales.scale(),
      Provenance(Provenance::Cuts::some, Provenance::after(oracle.suboptimal_answers())));
}

class FullFit {
 public:
  FullFit(const Observations& observations, const Prior& prior, const FitOptions& options,
          const Evaluator& evaluator)
      : result_(std::make_shared<FitResult>(PriorGeometry(prior).narrowed())),
        oracle_(observations, options.sample_weight, evaluator, result_->prior),
        groups_(options, oracle_, *result_),
        exact_(oracle_, *result_, options.seed),
        anchor_(PriorGeometry(result_->prior).anchor()),
        seed_(options.seed) {
    if (options.method == Method::logit) check_listed(oracle_);
    result_->method = options.method;
    result_->observations = observations.size();
    result_->weight = oracle_.weights().sum();
    result_->budget = std::min(options.budget, 1e18);
  }

  Fitted run(const std::vector<Index>& guesses, bool may_be_exact) {
    FitResult& result = *result_;
    try_weights_in_use();
    std::optional<Decided> exact = search(may_be_exact);
    if (exact && is_in_doubt(*exact)) judge(exact);
    Decided fitted = exact && !is_noise_demanded() ? finish_exact(*std::move(exact)) : fit_noise();
    if (in_use_) set_beside_use(fitted, *in_use_);
    find_misfits(oracle_, fitted.made, fitted.cost, result);
    note_sample(fitted.made);
    groups_.finish(fitted.cost, fitted.made, guesses);
    // The last solve may be the one that catches a solver.
    if (result.knowledge) result.knowledge.emplace(exact_.knowledge());
    if (result.knowledge && !guesses.empty()) forget_guesses(guesses, oracle_, result);
    result.weight = oracle_.weights().sum();
    result.suboptimal_answers = oracle_.suboptimal_answers();
    return {std::move(fitted.cost), result_};
  }

 private:
  [[nodiscard]] bool is_noise_demanded() const {
    return result_->method == Method::logit || result_->method == Method::perturbed;
  }

  PerturbedFit& perturbed() {
    return perturbed_ ? *perturbed_ : perturbed_.emplace(oracle_, groups_, *result_, seed_);
  }

  const Decided& noisy_decisions() {
    if (noisy_ == nullptr) noisy_ = &perturbed().run(exact_.tried());
    return *noisy_;
  }

  // A tight budget spends little on this.
  void try_weights_in_use() {
    constexpr Index kShareOfBudget = 12;
    const Index most =
        oracle_.queries() > 0 ? oracle_.evaluator().left() / kShareOfBudget : oracle_.size();
    if (anchor_ == nullptr || anchor_->cost.isZero(0) || most == 0) return;
    oracle_.evaluator().expect("trying the weights in use", oracle_.queries());
    in_use_ = oracle_.decide(anchor_->cost.transpose(), most);
  }

  std::optional<Decided> search(bool may_be_exact) {
    const bool may_walk = oracle_.queries() > 0 && !exact_.is_demanded();
    if (may_walk) guide_ = perturbed().warm_up();
    const std::optional<Vector> cost =
        exact_.run(guide_, may_walk ? perturbed().solves_needed() : 0);
    result_->scales = oracle_.scales();
    if (cost && may_be_exact) return Decided{*cost, oracle_.decide(cost->transpose())};
    forget_exact();
    return {};
  }

  void forget_exact() {
    result_->knowledge.reset();
    result_->luck.reset();
  }

  // A cost that ignores nearly everything makes all actions tie, and so explains any log.
  [[nodiscard]] bool is_in_doubt(const Decided& exact) const {
    return oracle_.queries() > 0 && exact_.has_ties() && matched_share(oracle_, exact.made) < 1;
  }

  // The exact model holds tied actions to be equally good. Its cost's rounding errors may not.
  Decisions with_random_ties(const Decided& exact) {
    if (!oracle_.affords_pass()) return exact.made;
    Random random(seed_, 4);
    const Vector scale = oracle_.scale();
    Matrix costs(oracle_.size(), oracle_.dim());
    for (const Index i : oracle_.order_by_content()) {
      costs.row(i) = nudged(exact.cost, result_->prior, scale, random);
    }
    return oracle_.decide(costs);
  }

  void judge(std::optional<Decided>& exact) {
    if (!exact) return;
    const Decisions& noisy = noisy_decisions().made;
    if (!ties_hide_a_preference(oracle_, with_random_ties(*exact), noisy)) return;
    if (exact_.is_demanded()) exact_.refuse();
    result_->diagnostics.refuted_by_ties = true;
    forget_exact();
    exact.reset();
  }

  Decided finish_exact(Decided exact) {
    const Vector scale = oracle_.scale();
    find_redundancy(oracle_.gather(Matrix(0, oracle_.dim())), scale, *result_);
    if (oracle_.queries() > 1) {
      result_->diagnostics.never_paid = never_paid_features(oracle_, result_->prior);
    }
    return anchor_ != nullptr ? anchor_exact(std::move(exact)) : exact;
  }

  Decided anchor_exact(Decided exact) {
    const bool is_fixed = exact_.is_demanded();  // the method defines the direction
    if (!is_fixed && in_use_ && explains_without_ties(*in_use_)) return {anchor_->cost, *in_use_};
    if (!is_fixed && !guide_) return shrink_exact(oracle_, std::move(exact), *result_);
    return {in_units_of_prior(exact.cost, result_->prior, oracle_.scale()), exact.made};
  }

  // Such a log is no reason to leave the weights in use.
  [[nodiscard]] bool explains_without_ties(const Decisions& in_use) const {
    const Matrix cuts = oracle_.gather(Matrix(0, oracle_.dim()));
    return in_use.weights == oracle_.weights() && in_use.differences.isZero(0) &&
           (times(cuts, anchor_->cost).array() > 0).all();
  }

  Decided fit_noise() {
    result_->luck.reset();
    if (result_->method == Method::perturbed || oracle_.queries() > 0) {
      Decided fitted = noisy_decisions();
      perturbed().report();
      return fitted;
    }
    Decided fitted = fit_logit(oracle_, groups_, exact_.separable(), seed_, *result_);
    const std::optional<NoisyModel>& noisy = result_->noisy;
    if (anchor_ == nullptr || !noisy) return fitted;
    if (result_->knowledge) return anchor_exact(std::move(fitted));
    const Vector cost = shrunk_cost(*noisy, *result_);
    return {cost, oracle_.decide(cost.transpose())};
  }

  void set_beside_use(Decided& fitted, const Decisions& usual) {
    InUse& in_use =
        result_->diagnostics.in_use.emplace(compare_with_use(oracle_, fitted.made, usual));
    // The ranges of an exact model are about a cost that explains the log.
    in_use.is_kept = in_use.is_kept && result_->noisy;
    if (in_use.is_kept) fitted = {anchor_->cost, usual};
  }

  void note_sample(const Decisions& made) const {
    const Index count = (made.weights.array() > 0).count();
    if (count >= (oracle_.weights().array() > 0).count()) return;
    result_->diagnostics.notes.push_back(message("max_solves allowed this cost to be tried on ",
                                                 count,
                                                 " of the decisions, and shares are of those."));
  }

  std::shared_ptr<FitResult> result_;
  BatchOracle oracle_;
  GroupIndex groups_;
  ExactFit exact_;
  const Anchor* anchor_;
  std::uint64_t seed_;
  std::optional<PerturbedFit> perturbed_;
  const Decided* noisy_ = nullptr;
  std::optional<Decisions> in_use_;
  std::optional<Vector> guide_;
};

}  // namespace

Fitted fit_full(const Observations& observations, const Prior& prior, const FitOptions& options,
                const Evaluator& evaluator, const std::vector<Index>& guesses, bool may_be_exact) {
  return FullFit(observations, prior, options, evaluator).run(guesses, may_be_exact);
}

}  // namespace cio::detail
