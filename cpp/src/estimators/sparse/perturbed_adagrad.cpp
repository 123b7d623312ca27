// What a PerturbedAdaGrad holds. perturbed_adagrad_update.cpp says how it learns.

#include "estimators/sparse/perturbed_adagrad.hpp"

#include <algorithm>
#include <cmath>
#include <functional>
#include <utility>

#include "estimators/options.hpp"
#include "geometry/prior_geometry.hpp"
#include "io/json.hpp"
#include "problems/traits.hpp"

namespace cio::detail {

PerturbedAdaGrad::PerturbedAdaGrad(Prior prior) : prior_(std::move(prior)) {
  const Anchor* anchor = PriorGeometry(prior_).anchor();
  has_start_ = anchor != nullptr && !anchor->cost.isZero(0);
  iterate_ = average_ = has_start_ ? anchor->cost : Vector(Vector::Zero(prior_.dim()));
  if (!has_start_) running_.rare.add(1);  // any scale serves
  if (has_start_) unit_ = anchor->lone();
}

PerturbedAdaGrad PerturbedAdaGrad::starting_with(const Prior& prior, const Problem* first) {
  const ProblemTraits traits = first != nullptr ? traits_of(*first) : ProblemTraits();
  if (!traits.plain_cost || PriorGeometry(prior).anchor() != nullptr)
    return PerturbedAdaGrad(prior);
  return PerturbedAdaGrad(Prior::around(prior.project(traits.plain_cost()), {}, prior));
}

PerturbedAdaGrad::PerturbedAdaGrad(const Json& saved, Index dim)
    : PerturbedAdaGrad(PriorGeometry::restore(saved["prior"], dim)) {
  saved["prior"].require(PriorGeometry(prior_).signs() != nullptr, "one of signs");
  running_ = RunningScales(saved["gauges"]);
  const std::vector<Index> seen = saved["features"].integers(0, dim - 1);
  saved["features"].require(
      std::adjacent_find(seen.begin(), seen.end(), std::greater_equal<>()) == seen.end(), "rising");
  const Matrix table = saved["table"].matrix(static_cast<Index>(seen.size()), 7);
  saved["table"].require((table.rightCols(5).array() >= 0).all(), "not negative after two columns");
  for (Index k = 0; k < table.rows(); ++k) {
    const Index j = seen[k];
    iterate_[j] = table(k, 0);
    average_[j] = table(k, 1);
    features_[j] = {table(k, 2), table(k, 3), table(k, 4), table(k, 5), table(k, 6)};
    if (is_common(j)) common_.push_back(j);
  }
}

Json PerturbedAdaGrad::state() const {
  const std::vector<Index> seen = features();
  Matrix table(seen.size(), 7);
  for (Index k = 0; k < table.rows(); ++k) {
    const Index j = seen[k];
    const Feature held = feature(j);
    table.row(k) << iterate_[j], average_[j], held.roots, held.count, held.gradients, held.periods,
        held.sightings;
  }
  return Json()
      .set("prior", PriorGeometry(prior_).state())
      .set("gauges", running_.state())
      .set("features", seen)
      .set("table", table);
}

const Vector* PerturbedAdaGrad::start() const {
  return has_start_ ? &PriorGeometry(prior_).anchor()->cost : nullptr;
}

Vector PerturbedAdaGrad::playable() const {
  if (!average_.isZero(0)) return average_;
  Vector cost = PriorGeometry(prior_).center();
  if (const Anchor* anchor = PriorGeometry(prior_).anchor()) anchor->restore_known(cost);
  return cost;
}

std::vector<Index> PerturbedAdaGrad::features() const {
  std::vector<Index> seen;
  seen.reserve(features_.size());
  for (const auto& held : features_) seen.push_back(held.first);
  std::sort(seen.begin(), seen.end());
  return seen;
}

PerturbedAdaGrad::Feature PerturbedAdaGrad::feature(Index j) const {
  const auto found = features_.find(j);
  return found != features_.end() ? found->second : Feature();
}

bool PerturbedAdaGrad::is_fixed(Index j) const {
  const Anchor* anchor = PriorGeometry(prior_).anchor();
  return j == unit_ || (anchor != nullptr && anchor->is_known(j));
}

bool PerturbedAdaGrad::is_common(Index j) const {
  return 2 * feature(j).periods > static_cast<double>(running_.periods + 4);
}

// The usual size of the feature's differences. `guess` serves before the first. A few that happen
// to be tiny would license a huge weight, so for a while the other features set a floor.
double PerturbedAdaGrad::size(Index j, double guess) const {
  const Feature held = feature(j);
  const double own = held.count > 0 ? std::pow(held.roots / held.count, 2) : std::abs(guess);
  if (held.sightings >= kAdaGrad.enough_sightings || running_.sizes == 0) return own;
  return std::max(own, std::exp(running_.log_size - 0.05 * held.sightings * held.sightings));
}

double PerturbedAdaGrad::spread(Index j, double guess) const {
  const Anchor* anchor = PriorGeometry(prior_).anchor();
  if (j == unit_) return 0;
  if (anchor != nullptr && !anchor->is_learned(j)) return anchor->spread[j];
  const double usual = size(j, guess);
  return usual > 0 ? running_.spread(is_common(j)) / usual : 0;
}

double PerturbedAdaGrad::effect(Index j) const {
  const double departure = average_[j] - (has_start_ ? (*start())[j] : 0);
  return std::abs(departure) * size(j, 0) * std::sqrt(feature(j).periods);
}

double PerturbedAdaGrad::distance(const SparseVector& difference) const {
  double sum = 0;
  for (SparseVector::InnerIterator entry(difference); entry; ++entry) {
    sum += std::min(std::pow(entry.value() / size(entry.index(), entry.value()), 2), 100.0);
  }
  return std::sqrt(sum);
}

void PerturbedAdaGrad::restart() {
  const Index periods = std::min(running_.periods, kAdaGrad.periods_at_restart);
  const double share = static_cast<double>(periods) / static_cast<double>(running_.periods);
  for (auto& [j, held] : features_) {
    const double origin = has_start_ ? (*start())[j] : 0;
    iterate_[j] = average_[j] = origin + kAdaGrad.kept_at_restart * (average_[j] - origin);
    held.gradients = 0;
    held.periods *= share;
  }
  running_.restart(periods);
}

void PerturbedAdaGrad::normalize() {
  const double length = average_.stableNorm();
  if (PriorGeometry(prior_).anchor() != nullptr || !std::isnormal(length)) return;
  iterate_ /= length;
  average_ /= length;
  for (RobustMean* mean : {&running_.rare, &running_.loss}) mean->multiply(1 / length);
}

}  // namespace cio::detail
