#pragma once

#include <optional>

#include "estimators/coordinates.hpp"
#include "estimators/penalty.hpp"

namespace cio::detail {

/// What is known of the weights before the log: coordinates, and perhaps a Gaussian on them.
class PriorModel {
 public:
  /// What `prior` says, for features of about this `scale`. The pieces of the curves in `basis`,
  /// which may be null and must outlive this, are drawn toward a line.
  PriorModel(const Prior& prior, Link link, const Vector& scale, const Basis* basis);
  PriorModel(Coordinates coordinates, const Vector& mean, const Matrix& covariance);

  /// The same link, with a Gaussian about a `cost` of this `covariance`, and open in the common
  /// scale of the weights.
  [[nodiscard]] PriorModel about(const Vector& cost, const Matrix& covariance) const;
  /// Under logarithms: raises the mean of one by `shift`, and makes its deviation `wider`.
  void loosen(Index feature, double shift, double wider);

  [[nodiscard]] Link link() const {
    return coordinates_.is_logarithmic() ? Link::log : Link::identity;
  }
  [[nodiscard]] const Vector& scale() const { return coordinates_.scale; }
  /// The cost at the Gaussian's mean; zero if there is none.
  [[nodiscard]] Vector usual_cost() const;
  [[nodiscard]] Vector point_of(const Vector& cost) const { return coordinates_.point_of(cost); }
  [[nodiscard]] Vector cost_at(const Vector& point) const { return coordinates_.cost_at(point); }
  /// Under logarithms: which weights may vary at all, as ones and zeros.
  [[nodiscard]] Vector open_weights() const;
  /// Under logarithms: by what factor each one's deviation is above the usual, or else one.
  [[nodiscard]] Vector looseness() const;
  /// Null if nothing is known.
  [[nodiscard]] const Penalty* penalty() const { return penalty_ ? &*penalty_ : nullptr; }
  /// As in `Penalty`.
  [[nodiscard]] bool learns() const { return penalty_ && penalty_->learns(); }
  void learn(const Vector& point, const Matrix& cov_factor);
  /// Under logarithms: widens the prior of each weight that is far off at this `point`. `misses`
  /// holds how each plan's answers differ from it, a row each.
  void give_way(const Vector& point, const Matrix& misses);

 private:
  void set_logarithms(const Vector& mean, const Vector& deviations);

  Coordinates coordinates_;
  const Basis* basis_ = nullptr;
  bool has_heavy_tails_ = false;
  Vector deviations_;  // of the logarithms
  std::optional<Penalty> penalty_;
};

}  // namespace cio::detail
