#include "cio/online/greedy_circumcenter.hpp"

#include <utility>

#include "geometry/linear_algebra.hpp"
#include "geometry/prior_geometry.hpp"
#include "inference/knowledge.hpp"
#include "io/json.hpp"
#include "support/checks.hpp"

namespace cio {

using detail::Json;

GreedyCircumcenter::GreedyCircumcenter(Index dim, const std::optional<Prior>& prior)
    : OnlineLearner(Vector::Zero(detail::checked_dim(dim))),
      prior_(PriorGeometry::or_free(prior, dim)),
      cuts_(PriorGeometry(prior_).rows()),
      rim_(0, dim) {
  const PriorGeometry geometry(prior_);
  mutable_cost() = geometry.center();
  if (geometry.is_round() || geometry.orthant()) {
    angle_ = detail::cap_around(prior_).upper;
  } else if (cuts_.size() > 0) {
    recenter(cuts_);
  }
}

GreedyCircumcenter::GreedyCircumcenter(const Json& saved)
    : OnlineLearner(saved),
      prior_(PriorGeometry::restore(saved["state"]["prior"], dim())),
      cuts_(saved["state"]["cuts"].rows(dim())),
      rim_(saved["state"]["rim"].rows(dim())),
      angle_(saved["state"]["angle"].number(0, 4)) {}

Json GreedyCircumcenter::learner_state() const {
  return Json()
      .set("prior", PriorGeometry(prior_).state())
      .set("cuts", Matrix(cuts_.view()))
      .set("rim", rim_)
      .set("angle", angle_);
}

Period GreedyCircumcenter::learn(Round& round) {
  Vector cut = *round.difference;
  detail::make_unit(cut);
  const Vector cosines = detail::times(cuts_.view(), cut);
  for (Index i = 0; i < cuts_.size(); ++i) {
    if (cosines[i] > 0.5 && cuts_[i] == cut) return Period::low_regret;
  }
  if (rim_.rows() > 0 && detail::times(rim_, cut).minCoeff() >= -1e-14) {
    cuts_.append(cut);
    return Period::update;
  }
  detail::Rows cuts = cuts_;
  cuts.append(cut);
  if (!recenter(cuts)) return Period::contradiction;
  cuts_ = std::move(cuts);
  return Period::update;
}

bool GreedyCircumcenter::recenter(const detail::Rows& cuts) {
  const detail::Knowledge knowledge(prior_, cuts.view(), detail::column_scale(cuts.view()));
  if (knowledge.is_empty()) return false;
  // This runs after every mistake, so it gets a small share of the usual work.
  detail::Survey survey = knowledge.measure({}, {}, kDefaultBudget / 100);
  mutable_cost() = knowledge.nearest_member(survey.whole.cap.axis);
  angle_ = survey.whole.cap.upper;
  const bool pointed = survey.whole.cap.exact && angle_ < detail::kPi / 2;
  rim_ = pointed ? std::move(survey.rim) : Matrix(0, dim());
  return true;
}

}  // namespace cio
