#include "estimators/plan.hpp"

#include "estimators/options.hpp"
#include "geometry/prior_geometry.hpp"
#include "support/checks.hpp"
#include "support/enum_names.hpp"

namespace cio::detail {
namespace {

bool needs_diagonal(Covariance asked, const Prior& prior, const InputKind& input) {
  const PriorGeometry geometry(prior);
  if (asked == Covariance::full) {
    checked_dim(prior.dim(), "with a full covariance, the number of features");
    return false;
  }
  if (geometry.signs() == nullptr) {
    if (asked == Covariance::automatic) return false;
    throw InputError("a diagonal covariance takes a prior of signs, not of inequalities or a cone");
  }
  return asked == Covariance::diagonal || prior.dim() > kMaxDim || input.has_rare_features ||
         (prior.dim() > kAdaGrad.few_features &&
          (input.is_sparse || (geometry.anchor() != nullptr && !input.is_listed)));
}

// Whether each weight has a known sign, and the prior has no form that logarithms cannot take.
// Curves are drawn toward a line in the weights themselves.
bool suits_logarithms(const PriorGeometry& prior, const InputKind& input, const Wishes& wishes) {
  if (prior.has_factor()) return true;
  if (wishes.is_stream && !input.has_items) return false;
  return prior.is_only_a_unit() ||
         (prior.anchor() == nullptr && prior.orthant() && !wishes.has_curves);
}

}  // namespace

Plan plan_for(const InputKind& input, const Prior& prior, const Wishes& wishes) {
  Plan plan;
  if (wishes.has_curves && wishes.covariance == Covariance::diagonal)
    throw InputError("curves need a full covariance");
  plan.is_diagonal = !wishes.has_curves && needs_diagonal(wishes.covariance, prior, input);
  if (plan.is_diagonal && wishes.experts > 0) {
    throw InputError(
        R"(experts need a full covariance; with up to 200 features, pass covariance="full")");
  }
  if (!wishes.may_solve) {
    if (plan.is_diagonal) {
      throw InputError(
          R"(a fit from neighbours alone needs covariance="full", and at most 4096 features)");
    }
    plan.estimator = Estimator::neighbours;
  } else if (input.is_listed && !wishes.is_perturbed) {
    plan.estimator = Estimator::logit;
  }
  if (plan.estimator == Estimator::moments && !plan.is_diagonal &&
      suits_logarithms(PriorGeometry(prior), input, wishes))
    plan.link = Link::log;
  // On real routes, a long log gained nothing from noise on the edges, which slows each solve.
  const bool is_short = input.observations <= kMoments.few_plans * prior.dim();
  plan.is_in_parts = input.has_parts && !wishes.is_exact && !plan.is_diagonal;
  const bool shows_decisions = (input.has_items && (is_short || !input.is_built_in)) ||
                               (plan.is_in_parts && input.is_all_parts);
  plan.has_item_noise = shows_decisions && wishes.experts <= 1 && !plan.is_diagonal;
  return plan;
}

std::string Plan::on_moments() const {
  const char* small = is_in_parts ? "each free decision and on " : "each item and on ";
  return message("It was fitted by simulated moments, with noise on ", has_item_noise ? small : "",
                 "the weights",
                 link == Link::log ? ", and in logarithms, since all signs are known." : ".",
                 is_in_parts ? " Large models were solved in parts, with the other decisions as "
                               "planned, so matches and distances are those of a sample of parts."
                             : "");
}

}  // namespace cio::detail

namespace cio {

const char* name_of(Covariance covariance) {
  return detail::name_among(covariance, {"automatic", "full", "diagonal"});
}

}  // namespace cio
