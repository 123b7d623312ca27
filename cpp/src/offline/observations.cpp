#include "cio/offline/observations.hpp"

#include "inference/difference.hpp"
#include "support/checks.hpp"

namespace cio {

void Observations::add_features(std::shared_ptr<const Problem> problem,
                                const VectorView& expert_features) {
  if (!problem) throw InputError("problem must not be null");
  const Index width =
      size() > 0 ? dim() : detail::checked_dim(expert_features.size(), "the number of features");
  detail::check_vector(expert_features, width, "the features of the expert's action");
  const Matrix* alternatives = problem->alternatives();
  if (alternatives != nullptr) detail::check_size(alternatives->cols(), width, "an alternative");
  if (size() == 0) differences_ = detail::Rows(width);

  Vector difference;
  for (Index i = 0; alternatives != nullptr && i < alternatives->rows(); ++i) {
    detail::subtract_listed(alternatives->row(i).transpose(), expert_features, difference);
    if (!difference.isZero(0)) differences_.append(difference);
  }
  if (alternatives == nullptr) queries_.push_back({size(), std::move(problem), expert_features});
  ends_.push_back(differences_.size());
}

}  // namespace cio
