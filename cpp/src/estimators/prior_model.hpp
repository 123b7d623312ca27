#pragma once

#include <optional>

#include "cio/geometry/prior.hpp"
#include "estimators/penalty.hpp"
#include "estimators/plan.hpp"

namespace cio::detail {

/// The weights with these `signs` and `logarithms` of their sizes, kept finite.
Vector weights_at(const Vector& signs, const Vector& logarithms);

/// How far the expert's action is ahead of a rival, the gradient of that in a link's point, and its
/// deviation under a relative noise of one on each weight.
struct Margin {
  double value;
  Vector gradient;
  double deviation;
};
/// Under logarithms: the logarithm of what the rival of this `difference` pays more, over what it
/// pays less. Empty if the signs alone decide between the two.
std::optional<Margin> log_margin(const Vector& difference, const Vector& cost);

/// What is known of the weights before the log: a link, and perhaps a Gaussian on the point that
/// the link maps to them. Under the identity, that point is the weights times their scales.
class PriorModel {
 public:
  /// What `prior` says, for features of about this `scale`. The pieces of the curves in `basis`,
  /// which may be null, are drawn toward a line.
  PriorModel(const Prior& prior, Link link, const Vector& scale, const Basis* basis);
  /// A Gaussian with this `mean` and `covariance`. The link is logarithmic if there are `signs`.
  PriorModel(Vector signs, Vector scale, const Vector& mean, const Matrix& covariance);

  /// The same link, with a Gaussian about a `cost` of this `covariance`, and open in the common
  /// scale of the weights.
  [[nodiscard]] PriorModel about(const Vector& cost, const Matrix& covariance) const;
  /// Under logarithms: raises the mean of one by `shift`, and makes its deviation `wider`.
  void loosen(Index feature, double shift, double wider);

  [[nodiscard]] Link link() const { return signs_.size() > 0 ? Link::log : Link::identity; }
  [[nodiscard]] const Vector& scale() const { return scale_; }
  /// The cost at the Gaussian's mean; zero if there is none.
  [[nodiscard]] Vector usual_cost() const;
  [[nodiscard]] Vector point_of(const Vector& cost) const;
  [[nodiscard]] Vector cost_at(const Vector& point) const;
  /// Under logarithms: which weights may vary at all, as ones and zeros.
  [[nodiscard]] Vector open_weights() const;
  /// Under logarithms: by what factor each one's deviation is above the usual, or else one.
  [[nodiscard]] Vector looseness() const;
  /// Null if nothing is known.
  [[nodiscard]] const Penalty* penalty() const { return penalty_ ? &*penalty_ : nullptr; }
  /// As in `Penalty`.
  [[nodiscard]] bool learns() const { return penalty_ && penalty_->learns(); }
  void learn(const Vector& point, const Matrix& cov_factor);

 private:
  void set_logarithms(const Vector& mean);

  Vector signs_, scale_;
  Vector deviations_;  // of the logarithms, while they are independent
  std::optional<Penalty> penalty_;
};

}  // namespace cio::detail
