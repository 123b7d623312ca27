// The expert is taken to act on the cost plus noise. The features of an answer under a noisy cost,
// less the expert's, are then a stochastic gradient of the Fenchel-Young loss (Berthet and others,
// 2020). We follow it by AdaGrad (Duchi, Hazan and Singer, 2011), with each weight's spread as its
// first step, and average the iterates.
//
// Noise goes only on the expert's own features and on the common ones, so a probe costs no more
// than their number. It leans against the expert's rare features, which asks them to win by a
// margin.
//
// The spread is what it would take to explain the expert's loss under the prior's cost: that loss
// over the length of the difference. The rare features and the common ones are each taken to have
// caused all of it.

#include <algorithm>
#include <cmath>
#include <utility>

#include "estimators/sparse/perturbed_adagrad.hpp"
#include "oracle/answer.hpp"
#include "support/checks.hpp"
#include "support/sparse.hpp"

namespace cio::detail {
namespace {

// Changes entries of a vector for as long as it lives.
class Shift {
 public:
  explicit Shift(Vector& values) : values_(&values) {}
  ~Shift() {
    for (const auto& [j, value] : before_) (*values_)[j] = value;
  }
  Shift(const Shift&) = delete;
  Shift& operator=(const Shift&) = delete;
  Shift(Shift&&) = delete;
  Shift& operator=(Shift&&) = delete;

  /// Once for each entry.
  void set(Index j, double value) {
    before_.emplace_back(j, (*values_)[j]);
    (*values_)[j] = value;
  }

 private:
  Vector* values_;
  Entries before_;
};

}  // namespace

Descent::Visit::Visit(Descent& descent, const SparseVector& expert, double weight, bool is_repeat)
    : descent_(&descent),
      expert_(&expert),
      weight_(weight),
      gauges_(descent.gauges_),
      is_repeat_(is_repeat) {}

Descent::Visit::~Visit() {
  if (is_finished_) return;
  descent_->gauges_ = gauges_;
  for (const auto& [j, before] : before_) {
    descent_->iterate_[j] = before.weight;
    if (before.feature) {
      descent_->features_.find(j)->second = *before.feature;
    } else {
      descent_->features_.erase(j);
    }
  }
}

Descent::Feature& Descent::Visit::touch(Index j) {
  const auto found = descent_->features_.find(j);
  const bool is_new = found == descent_->features_.end();
  before_.try_emplace(
      j, Before{is_new ? std::nullopt : std::optional(found->second), descent_->iterate_[j]});
  return is_new ? descent_->features_[j] : found->second;
}

void Descent::Visit::gauge(const SparseVector& difference) {
  const Vector* start = descent_->start();
  if (start == nullptr || difference.nonZeros() == 0) return;
  // A tie under the prior's cost takes next to nothing to break, but not nothing.
  constexpr double kLeastLoss = 1e-3;
  constexpr double kFirstStep = 0.8;  // later steps add to it
  double whole = 0;
  for (SparseVector::InnerIterator entry(*expert_); entry; ++entry) {
    whole += std::abs(entry.value() * (*start)[entry.index()]);
  }
  double loss = std::max(std::abs(dot(difference, *start)), kLeastLoss * whole);
  if (loss == 0 && descent_->gauges_.spread(false) == 0) loss = kLeastLoss;

  double rare = 0;
  for (SparseVector::InnerIterator entry(difference); entry; ++entry) {
    const Index j = entry.index();
    if (descent_->is_fixed(j) || descent_->is_common(j)) continue;
    rare += std::pow(entry.value() / descent_->size(j, entry.value()), 2);
  }
  const auto common = std::count_if(descent_->common_.begin(), descent_->common_.end(),
                                    [&](Index j) { return !descent_->is_fixed(j); });
  loss *= kFirstStep;
  if (rare > 0) descent_->gauges_.rare.add(loss / std::sqrt(rare));
  if (common > 0) descent_->gauges_.common.add(loss / std::sqrt(static_cast<double>(common)));
}

void Descent::Visit::judge(const SparseVector& difference, const Vector& cost) {
  descent_->gauges_.judge(-dot(difference, cost), difference.nonZeros() > 0);
}

void Descent::Visit::correct(const SparseVector& difference) {
  for (SparseVector::InnerIterator entry(difference); entry; ++entry) touch(entry.index());
  if (dot(difference, descent_->iterate_) <= 0) step(difference);
}

void Descent::Visit::step(const SparseVector& difference) {
  constexpr double kMostSizes = 10;  // so that one huge value does not end a feature's learning
  Descent& descent = *descent_;
  const double weight = weight_ * descent.gauges_.weight_of(-dot(difference, descent.iterate_));
  DescentGauges& gauges = descent.gauges_;
  // The iterate's own jitter is noise too, and would swell the weights against a known one.
  constexpr double kNoiseOfSteps = 0.3;
  const double pace = std::min(gauges.noise / kNoiseOfSteps, 1.0);
  for (SparseVector::InnerIterator entry(difference); entry; ++entry) {
    gauges.log_size += (std::log(std::abs(entry.value())) - gauges.log_size) / ++gauges.sizes;
  }
  for (SparseVector::InnerIterator entry(difference); entry; ++entry) {
    const Index j = entry.index();
    const double limit = kMostSizes * descent.size(j, entry.value());
    Feature& held = touch(j);
    const double value = held.count >= 3 ? std::clamp(entry.value(), -limit, limit) : entry.value();
    held.roots += std::sqrt(std::abs(value));
    ++held.count;
    held.gradients = std::hypot(held.gradients, std::max(weight, 1.0) * value);
    const double norm = std::max(held.gradients, descent.size(j, value));
    const double moved =
        descent.iterate_[j] + pace * descent.spread(j, value) * (weight * value / norm);
    if (std::abs(moved) <= kLargest) descent.iterate_[j] = descent.clipped(j, moved);
  }
}

Descent::Visit::Probe Descent::Visit::probe(
    const std::function<SparseVector(const Vector&)>& difference_under, Random& random) {
  constexpr double kLean = 0.3;  // in the noise's deviations
  Descent& descent = *descent_;
  double noise_squares = 0;
  double cost_squares = 0;
  SparseVector difference;
  {
    Shift shift(descent.iterate_);
    const auto jitter = [&](Index j, double value, double lean) {
      const double weight = descent.iterate_[j];
      const double deviation = descent.gauges_.noise * descent.spread(j, value);
      const double moved = weight + deviation * (random.normal() + lean);
      if (std::abs(moved) <= kLargest) shift.set(j, descent.clipped(j, moved));
      noise_squares += std::pow(deviation * descent.size(j, value), 2);
      cost_squares += std::pow(weight * descent.size(j, value), 2);
    };
    for (const Index j : descent.common_) jitter(j, 0, 0);
    for (SparseVector::InnerIterator entry(*expert_); entry; ++entry) {
      if (entry.value() == 0 || descent.is_common(entry.index())) continue;
      jitter(entry.index(), entry.value(), std::copysign(kLean, entry.value()));
    }
    difference = difference_under(descent.iterate_);
  }
  if (const Vector* start = descent.start()) {
    descent.gauges_.balance_noise(weight_ *
                                  descent.gauges_.weight_of(-dot(difference, descent.iterate_)) *
                                  dot(difference, *start));
  }
  step(difference);
  return {difference, noise_squares < cost_squares ? std::sqrt(noise_squares / cost_squares) : 1};
}

// A weight's average counts only the periods in which the feature took part, the later ones more.
std::vector<Index> Descent::Visit::finish(double forgetting, double fading) {
  Descent& descent = *descent_;
  for (SparseVector::InnerIterator entry(*expert_); entry; ++entry) {
    if (entry.value() != 0) touch(entry.index());
  }
  std::vector<Index> changed;
  changed.reserve(before_.size());
  std::vector<Index> common = descent.common_;
  common.reserve(common.size() + before_.size());
  is_finished_ = true;  // nothing below throws
  ++descent.gauges_.periods;
  for (const auto& touched : before_) {
    const Index j = touched.first;
    Feature& held = descent.features_.find(j)->second;
    if (!is_repeat_) ++held.sightings;
    held.gradients *= std::sqrt(1 - forgetting);
    descent.average_[j] += 3 / (++held.periods + 2) * (descent.iterate_[j] - descent.average_[j]);
    const double origin = descent.has_start_ ? (*descent.start())[j] : 0;
    descent.iterate_[j] += fading * (origin - descent.iterate_[j]);
    changed.push_back(j);
    common.push_back(j);
  }
  common.erase(
      std::remove_if(common.begin(), common.end(), [&](Index j) { return !descent.is_common(j); }),
      common.end());
  std::sort(common.begin(), common.end());
  common.erase(std::unique(common.begin(), common.end()), common.end());
  descent.common_ = std::move(common);
  return changed;
}

}  // namespace cio::detail
