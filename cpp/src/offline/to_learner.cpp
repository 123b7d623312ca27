// The one place where offline/ knows of online/.

#include <utility>

#include "cio/offline/estimate.hpp"
#include "offline/findings.hpp"
#include "online/learner_state.hpp"

namespace cio {

Learner Estimate::learner() const {
  const detail::Findings& findings = *findings_;
  const Vector scale = findings.units.scale();
  detail::LearnerState state(findings.prior);
  state.units = findings.units;
  state.steps = findings.observations;
  detail::blend(state.average, cost(), scale, 0);
  state.belief.reset();
  if (!findings.knowledge) {
    state.averaged = findings.averaged.value_or(
        detail::AveragedPerceptron(scale, state.average, state.steps, findings.prior));
  }
  if (findings.knowledge) {
    const Matrix& rows = findings.knowledge->rows();
    detail::Belief& belief = state.belief.emplace(findings.prior);
    belief.add_all(rows.bottomRows(rows.rows() - belief.posterior().pinned()), scale);
  }
  Learner learner(cost(), std::move(state));
  learner.set_feature_names(feature_names());
  learner.set_metadata(metadata());
  return learner;
}

}  // namespace cio
