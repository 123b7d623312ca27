#include "estimators/sparse/covariance.hpp"

#include "estimators/options.hpp"
#include "geometry/prior_geometry.hpp"
#include "support/checks.hpp"
#include "support/enum_names.hpp"

namespace cio::detail {

bool needs_diagonal(Covariance asked, const Prior& prior, InputKind input) {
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

}  // namespace cio::detail

namespace cio {

const char* name_of(Covariance covariance) {
  return detail::name_among(covariance, {"automatic", "full", "diagonal"});
}

}  // namespace cio
