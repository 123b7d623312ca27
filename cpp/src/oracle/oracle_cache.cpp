#include "oracle/oracle_cache.hpp"

#include <algorithm>
#include <limits>

#include "data/difference.hpp"
#include "geometry/linear_algebra.hpp"
#include "geometry/prior_geometry.hpp"
#include "problems/traits.hpp"
#include "support/checks.hpp"

namespace cio::detail {

OracleCache::OracleCache(const Problem* problem, const VectorView& expert, const Vector& played,
                         Index probes, const SolverNoise& noise, const Prior& prior)
    : problem_(problem),
      expert_(&expert),
      played_(&played),
      noise_(&noise),
      prior_(&prior),
      rivals_(expert.size()),
      suboptimal_(expert.size()),
      left_(problem != nullptr ? probes : 0),
      reached_(played.isZero(0)) {
  const Matrix* alternatives = problem != nullptr ? problem->alternatives() : nullptr;
  if (alternatives == nullptr) {
    if (!reached_) rivals_.append(played);
    return;
  }
  check_size(alternatives->cols(), expert.size(), "an alternative");
  rivals_.reserve(alternatives->rows());
  if (const Vector* offsets = traits_of(*problem).offsets) offsets_ = *offsets;
  for (Index i = 0; i < alternatives->rows(); ++i) {
    subtract_listed(alternatives->row(i).transpose(), expert, answer_);
    if (answer_.isZero(0)) continue;
    if (offsets_.size() > 0) offsets_[rivals_.size()] = offsets_[i];
    rivals_.append(answer_);
  }
  offsets_.conservativeResize(std::min(offsets_.size(), rivals_.size()));
  copies_ = std::max<Index>(alternatives->rows() - rivals_.size(), 1);
  left_ = std::numeric_limits<int>::max();
}

Answer OracleCache::ask(const Vector& cost) {
  Answer answer = Answer::same;
  if (is_listed()) {
    Index best = 0;
    answer_.setZero(cost.size());
    if (rivals_.size() > 0 && times(rivals(), cost).minCoeff(&best) <= 0) {
      answer_ = rivals_[best];
      answer = Answer::mistake;
    }
  } else {
    --left_;
    answer = probe(*problem_, PriorGeometry(*prior_).with_known_values(cost), *expert_, answer_);
    if (noise_->covers(answer_)) {
      answer = Answer::same;
      answer_.setZero();
    }
    if (answer == Answer::suboptimal) suboptimal_.append(answer_);
    bool is_new = answer != Answer::same;
    for (Index i = 0; is_new && i < rivals_.size(); ++i) is_new = rivals_[i] != answer_;
    if (is_new) rivals_.append(answer_);
  }
  reached_ = reached_ || answer == Answer::same;
  return answer;
}

SparseVector OracleCache::ask_items(const Items& items, const Vector& cost, double noise,
                                    std::uint64_t seed) {
  --left_;
  const Vector given = PriorGeometry(*prior_).with_known_values(cost);
  const Vector costs = items.costs(given, noise * given.stableNorm() / cost.stableNorm(), seed);
  SparseVector amounts = items.checked(items.amounts_for(costs), "the solver's action");
  subtract(items.total(amounts), *expert_, answer_);
  reached_ = reached_ || answer_.isZero(0);
  return amounts;
}

Vector ScaledOracle::clipped(const Vector& cost) const {
  return PriorGeometry(prior).clipped(cost.cwiseQuotient(scale), scale).cwiseProduct(scale);
}

// A difference whose nearest point in the prior is zero is positive under no cost in it.
bool ScaledOracle::is_dominated() const {
  if (plain.has_reached_expert()) return false;
  for (Index i = 0; i < plain.rivals().rows(); ++i) {
    Vector rival = plain.rivals().row(i);
    PriorGeometry(prior).project(rival);
    if (rival.isZero(0)) return true;
  }
  return false;
}

Vector ScaledOracle::best_known(const Vector& cost) const {
  Index best = 0;
  const bool is_beaten = plain.rivals().rows() > 0 &&
                         times(plain.rivals(), cost.cwiseQuotient(scale)).minCoeff(&best) <= 0;
  if (!is_beaten || is_negligible(plain.rivals().row(best), scale))
    return Vector::Zero(scale.size());
  return plain.rivals().row(best).transpose().cwiseQuotient(scale);
}

Vector ScaledOracle::ask(const Vector& cost) const {
  plain.ask(PriorGeometry(prior).playable(cost.cwiseQuotient(scale), scale));
  if (is_negligible(plain.answer(), scale)) return Vector::Zero(scale.size());
  return plain.answer().cwiseQuotient(scale);
}

}  // namespace cio::detail
