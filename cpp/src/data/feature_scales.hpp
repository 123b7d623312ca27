#pragma once

#include "cio/types.hpp"
#include "io/json.hpp"

namespace cio::detail {

/// The spread of each feature: the root mean square of its differences that were not zero.
class FeatureScales {
 public:
  explicit FeatureScales(Index dim)
      : squares_(Vector::Zero(dim)), roots_(Vector::Zero(dim)), counts_(Vector::Zero(dim)) {}
  FeatureScales(const Json& saved, Index dim);
  [[nodiscard]] Json state() const;

  void drop_last() {
    for (Vector* sums : {&squares_, &roots_, &counts_}) sums->conservativeResize(sums->size() - 1);
  }
  void add(const VectorView& difference, double weight = 1);
  [[nodiscard]] bool is_known(Index feature) const { return counts_[feature] > 0; }
  /// Of the entries that were not zero.
  [[nodiscard]] double count() const { return counts_.sum(); }
  /// A feature that has never differed gets the geometric mean of the others.
  [[nodiscard]] Vector scale() const;
  /// The same, unless a few huge values make up a feature's spread: then that of the others. A
  /// model of noise needs it, which could never give that feature a weight that matters.
  [[nodiscard]] Vector typical() const;
  /// The same, but a feature that has never differed gets its entry of `guess`.
  [[nodiscard]] Vector typical_or(const Vector& guess) const;

 private:
  [[nodiscard]] Vector completed(const Eigen::ArrayXd& spread) const;
  [[nodiscard]] Eigen::ArrayXd mean_of(const Vector& sums) const;

  Vector squares_;
  Vector roots_;  // the sums of the fourth roots of the sizes
  Vector counts_;
};

}  // namespace cio::detail
