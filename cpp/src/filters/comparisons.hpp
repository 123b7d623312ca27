#pragma once

#include <cstdint>
#include <vector>

#include "estimators/coordinates.hpp"
#include "io/json.hpp"
#include "support/random.hpp"

namespace cio::detail {

/// A Gaussian over the point that stands for a cost.
struct CostGaussian {
  /// What a `prior` says before any decision, apart from its cone.
  static CostGaussian within(const Prior& prior, Coordinates coordinates);

  /// The mean of the cost itself.
  [[nodiscard]] Vector cost() const;
  [[nodiscard]] Vector draw(Random& random) const;

  Coordinates coordinates;
  Vector mean;
  Matrix cov_factor;  ///< R with R'R the covariance
};

/// The latest of an expert's verdicts on pairs of actions.
class Comparisons {
 public:
  enum class Kind : std::uint8_t {
    preferred,  ///< it chose its action over the rival
    tied,       ///< it found them about as good
    accepted,   ///< it left its action as it was, and may never have seen the rival
  };
  struct Posterior {
    CostGaussian gaussian;
    double noise = 0;  ///< on the cost of a difference, relative to the usual size of its terms
  };

  explicit Comparisons(Index dim) : differences_(0, dim) {}
  Comparisons(const Json& saved, Index dim);
  [[nodiscard]] Json state() const;

  [[nodiscard]] Index size() const { return differences_.rows(); }
  /// `difference` is the rival's from the expert's action.
  void add(const Vector& difference, Kind kind);
  /// Given what was known `before` from all else, and the cone of the `prior`.
  [[nodiscard]] Posterior posterior(const CostGaussian& before, const Prior& prior) const;

 private:
  Matrix differences_;
  std::vector<Index> kinds_;
};

}  // namespace cio::detail
