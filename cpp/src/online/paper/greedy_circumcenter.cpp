#include "cio/online/greedy_circumcenter.hpp"

#include <utility>

#include "geometry/linear_algebra.hpp"
#include "geometry/prior_geometry.hpp"
#include "knowledge/knowledge_set.hpp"
#include "online/learner_format.hpp"
#include "support/checks.hpp"

namespace cio {

using detail::Json;

struct GreedyCircumcenter::State {
  Prior prior;
  detail::Rows cuts = detail::Rows(PriorGeometry(prior).rows());
  // While these costs are left, the circumcenter stays. There are none if it is not exact.
  Matrix rim = Matrix(0, prior.dim());
  double angle = detail::kPi;
};

GreedyCircumcenter::GreedyCircumcenter(Index dim, const std::optional<Prior>& prior)
    : OnlineLearner(Vector::Zero(detail::checked_dim(dim))),
      state_(State{PriorGeometry::or_free(prior, dim)}) {
  const PriorGeometry geometry(state_->prior);
  mutable_cost() = geometry.center();
  if (geometry.is_round() || geometry.orthant()) {
    state_->angle = detail::cap_around(state_->prior).upper;
  } else if (state_->cuts.size() > 0) {
    recenter(state_->cuts.view());
  }
}

GreedyCircumcenter::GreedyCircumcenter(Vector cost, State state)
    : OnlineLearner(std::move(cost)), state_(std::move(state)) {}

bool GreedyCircumcenter::enrol() noexcept {
  return detail::enrol_learner<GreedyCircumcenter>(
      "GreedyCircumcenter",
      [](const GreedyCircumcenter& self) {
        return Json()
            .set("prior", PriorGeometry(self.state_->prior).state())
            .set("cuts", Matrix(self.state_->cuts.view()))
            .set("rim", self.state_->rim)
            .set("angle", self.angle());
      },
      [](const Vector& cost, const Json& saved) {
        const Index dim = cost.size();
        return GreedyCircumcenter(cost, State{PriorGeometry::restore(saved["prior"], dim),
                                              detail::Rows(saved["cuts"].rows(dim)),
                                              saved["rim"].rows(dim), saved["angle"].number(0, 4)});
      });
}

double GreedyCircumcenter::angle() const { return state_->angle; }

Period GreedyCircumcenter::learn(Round& round) {
  Vector cut = *round.difference;
  detail::make_unit(cut);
  const Vector cosines = detail::times(state_->cuts.view(), cut);
  for (Index i = 0; i < state_->cuts.size(); ++i) {
    if (cosines[i] > 0.5 && state_->cuts[i] == cut) return Period::low_regret;
  }
  if (state_->rim.rows() > 0 && detail::times(state_->rim, cut).minCoeff() >= -1e-14) {
    state_->cuts.append(cut);
    return Period::update;
  }
  detail::Rows cuts = state_->cuts;
  cuts.append(cut);
  if (!recenter(cuts.view())) return Period::contradiction;
  state_->cuts = std::move(cuts);
  return Period::update;
}

bool GreedyCircumcenter::recenter(const MatrixView& cuts) {
  const detail::KnowledgeSet knowledge(
      state_->prior, cuts, detail::column_scale(cuts),
      {detail::Provenance::Cuts::all, detail::Provenance::Solver::trusted});
  if (knowledge.is_empty()) return false;
  // This runs after every mistake, so it gets a small share of the usual work.
  detail::AngleBounds bounds = knowledge.angles({}, kDefaultBudget / 100);
  mutable_cost() = knowledge.nearest_member(bounds.whole.cap.axis);
  state_->angle = bounds.whole.cap.upper;
  const bool pointed = bounds.whole.cap.exact && state_->angle < detail::kPi / 2;
  state_->rim = pointed ? std::move(bounds.rim) : Matrix(0, dim());
  return true;
}

}  // namespace cio
