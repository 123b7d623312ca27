#include "estimators/plan.hpp"

#include "estimators/options.hpp"
#include "geometry/prior_geometry.hpp"
#include "support/checks.hpp"
#include "support/enum_names.hpp"

namespace cio::detail {
namespace {

using Method = Wishes::Method;

// Null if it is full.
const char* why_diagonal(const InputKind& input, const Prior& prior, const Wishes& wishes) {
  const PriorGeometry geometry(prior);
  if (wishes.covariance == Covariance::diagonal) {
    if (geometry.signs() != nullptr) return "as was asked";
    throw InputError("a diagonal covariance takes a prior of signs, not of inequalities or a cone");
  }
  if (wishes.covariance == Covariance::full || geometry.signs() == nullptr || wishes.has_curves ||
      wishes.has_context) {
    checked_dim(prior.dim(), "with a full covariance, the number of features");
    return nullptr;
  }
  if (prior.dim() > kMaxDim) return "since there are over 4,096 features";
  if (input.has_edits || input.has_steps) return nullptr;
  if (input.has_rare_features) return "since few actions involve each edge's term";
  if (prior.dim() <= kAdaGrad.few_features) return nullptr;
  if (input.is_sparse) return "since there are over 200 sparse features";
  if (geometry.anchor() != nullptr && !input.is_listed)
    return "since over 200 weights in use would take too many solves otherwise";
  return nullptr;
}

void refuse_what_cannot_combine(const InputKind& input, const Wishes& wishes, bool is_diagonal) {
  const auto refuse = [](bool is_so, const auto&... cause) {
    if (is_so) throw InputError(message(cause...));
  };
  const auto needs_full = [&](bool is_asked, const char* what, const char* most = "4096") {
    refuse(is_diagonal && is_asked, what, " a full covariance; with up to ", most,
           R"( features, pass covariance="full")");
  };
  const bool is_noisy = wishes.method == Method::automatic || wishes.method == Method::perturbed;
  needs_full(wishes.has_curves, "curves need");
  needs_full(wishes.has_context, "a context needs", "1000");
  needs_full(wishes.experts > 0, "experts need", "200");
  needs_full(input.has_edits, "edited actions need");
  needs_full(!wishes.may_solve, "a fit from neighbours alone needs");
  needs_full(!is_noisy, R"(the methods other than "auto" and "perturbed" need)");
  refuse(input.has_edits && input.has_steps,
         "a log cannot hold both episodes and edited actions; fit them apart");
  const auto refuse_context = [&](bool is_so, const char* what, const char* advice) {
    refuse(wishes.has_context && is_so, "a context cannot be fitted with ", what, "; ", advice);
  };
  refuse_context(wishes.experts > 0, "experts", "make the expert a column of the context");
  refuse_context(input.has_steps, "episodes", "make it part of the process's features");
  refuse_context(!wishes.may_solve, "neighbours alone", "allow some solves");
  refuse_context(wishes.method == Method::exact, "an exact method", R"(use the method "auto")");
  refuse(!wishes.may_solve && input.has_edits,
         "an edited action cannot be fitted without a solver");
  refuse(!wishes.may_solve && wishes.method != Method::automatic && wishes.method != Method::logit,
         R"(a fit from neighbours alone has only the methods "auto" and "logit")");
}

// Whether each weight has a known sign, and the prior has no form that logarithms cannot take.
// Curves are drawn toward a line in the weights themselves. A stream of small plans is long, and
// would be slow to find a weight of zero, or to allow for noise that is added to the weights.
bool suits_logarithms(const PriorGeometry& prior, const InputKind& input, const Wishes& wishes) {
  if (prior.has_factor()) return true;
  if (wishes.is_stream && !input.has_items) return false;
  return prior.is_around_in_orthant() ||
         (prior.anchor() == nullptr && prior.orthant() && !wishes.has_curves);
}

std::string reasons_for(const Plan& plan, const char* why_diagonal, const Wishes& wishes) {
  if (plan.is_diagonal)
    return message("It takes gradient steps with a diagonal covariance, ", why_diagonal, ".");
  const char* link =
      plan.link == Link::log ? ", and in logarithms, since all signs are known." : ".";
  if (wishes.is_stream) return message("It follows the expert by a Gaussian filter", link);
  if (plan.estimator == Estimator::logit)
    return "It was fitted by its likelihood, since every problem lists its alternatives.";
  if (plan.estimator == Estimator::neighbours)
    return "It was fitted among each action's neighbours, since no problem could be solved.";
  const char* small = plan.is_in_parts ? "each free decision and on " : "each item and on ";
  return message("It was fitted by simulated moments, with noise on ",
                 plan.has_item_noise ? small : "", "the weights", link,
                 plan.is_in_parts
                     ? " Large models were solved in parts, with the other decisions as planned, "
                       "so matches and distances are those of a sample of parts."
                     : "");
}

}  // namespace

Plan plan_for(const InputKind& input, const Prior& prior, const Wishes& wishes) {
  const char* why = why_diagonal(input, prior, wishes);
  Plan plan;
  plan.is_diagonal = why != nullptr;
  refuse_what_cannot_combine(input, wishes, plan.is_diagonal);
  if (!wishes.may_solve) {
    plan.estimator = Estimator::neighbours;
  } else if (input.is_listed && wishes.method != Method::perturbed) {
    plan.estimator = Estimator::logit;
  } else if (!plan.is_diagonal) {
    if (suits_logarithms(PriorGeometry(prior), input, wishes)) plan.link = Link::log;
    // On real routes, a long log gained nothing from noise on the edges, which slows each solve.
    const bool is_short = input.observations <= kMoments.few_plans * prior.dim();
    plan.is_in_parts = input.has_parts && wishes.method != Method::exact;
    plan.has_item_noise =
        wishes.experts <= 1 && ((input.has_items && (is_short || !input.is_built_in)) ||
                                (plan.is_in_parts && input.is_all_parts));
  }
  plan.reasons = reasons_for(plan, why, wishes);
  return plan;
}

}  // namespace cio::detail

namespace cio {

const char* name_of(Covariance covariance) {
  return detail::name_among(covariance, {"automatic", "full", "diagonal"});
}

}  // namespace cio
