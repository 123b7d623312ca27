#pragma once

#include <optional>

#include "io/json.hpp"
#include "online/baselines/perceptron.hpp"

namespace cio::detail {

/// Watches the certified regret of a heuristic. If that ever passes 2 D d ln(e + t), where D is the
/// longest difference so far, the plain perceptron takes over. Its regret from then on is at most
/// D H + sqrt(lambda H), with H = d ln(1 + T D^2 / (lambda d)), and lambda = D^2 at that moment.
class Guard {
 public:
  explicit Guard(Index dim) : total_(Vector::Zero(dim)) {}
  Guard(const Json& saved, Index dim);
  [[nodiscard]] Json state() const;

  [[nodiscard]] bool has_fired() const { return perceptron_.has_value(); }

  /// Counts a mistake in the period with this number. `cuts` are all that is known.
  void add(const Vector& difference, Index period, const MatrixView& cuts, const Prior& prior);
  /// Once the guard has fired, writes its cost.
  void choose(const Prior& prior, Vector& cost) const;

 private:
  Vector total_;
  double diameter_ = 0;
  double bound_ = 0;  // on the regret; tightened only when it passes the limit
  std::optional<Perceptron> perceptron_;
};

}  // namespace cio::detail
