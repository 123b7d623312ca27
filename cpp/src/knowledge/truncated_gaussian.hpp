#pragma once

#include <vector>

#include "geometry/section.hpp"
#include "io/json.hpp"
#include "support/rows.hpp"

namespace cio::detail {

/// A Gaussian restricted to cuts, approximated by expectation propagation (Minka, 2001) with one
/// probit site per cut. Before any cut, entry j has mean zero and deviation 1 / scale[j].
///
/// The covariance is R'R, for the `cov_factor` R. It stays positive definite even when ties make it
/// 1e14 times narrower in one direction than in another.
///
/// A bounded number of cuts is held. When they fill up, those far from the mean are forgotten,
/// which can only widen their cone.
class TruncatedGaussian {
 public:
  /// The `pinned` cuts come first and are never forgotten.
  explicit TruncatedGaussian(const MatrixView& pinned);
  TruncatedGaussian(const Json& saved, Index dim);
  [[nodiscard]] Json state() const;

  [[nodiscard]] const Vector& mean() const { return mean_; }
  [[nodiscard]] const Matrix& cov_factor() const { return cov_factor_; }
  [[nodiscard]] const Vector& scale() const { return scale_; }
  [[nodiscard]] MatrixView cuts() const { return cuts_.view(); }
  [[nodiscard]] Index pinned() const { return pinned_; }
  /// How many cuts are held, beside the pinned ones, before any is forgotten.
  [[nodiscard]] Index capacity() const { return 1024 + 8 * mean_.size(); }

  /// The logarithm of the probability of all cuts under the Gaussian, as the sites estimate it.
  [[nodiscard]] double log_mass() const;

  /// Holds `cut`, unless it is further from the mean than cuts that were forgotten. The mean stays.
  void add(const VectorView& cut);
  /// How many deviations the mean is inside `cut`.
  double clearance(const VectorView& cut);
  /// Whether the cuts already pin the cost to the plane of `cut`.
  bool is_tie(const VectorView& cut);
  /// Whether the mean violates `cut` by more than the sites' slack.
  [[nodiscard]] bool violates(const VectorView& cut) const;

  /// Takes effect in the mean at the next `settle`.
  void rescale(const Vector& scale);
  /// Revisits every site `sweeps` times, then the violated ones until the mean satisfies all.
  /// Returns whether it satisfies them strictly, which shows that they are consistent.
  bool settle(int sweeps);

 private:
  // The factor exp(shift t - precision t^2 / 2) in t = cut'cost; dormant where both are zero.
  struct Site {
    double precision = 0;
    double shift = 0;
    double deviation = 1e300;  // of t when last measured; negative for a copy of another cut
  };

  [[nodiscard]] double slack(const VectorView& cut) const;
  double variance(const VectorView& cut);
  void move(double variance, double mean_change, double variance_ratio);
  bool visit(Index i);
  [[nodiscard]] bool repeats_active_cut(Index i) const;
  bool sweep();
  void rebuild();
  void forget();

  Rows cuts_;
  std::vector<Site> sites_;
  Index pinned_;
  Vector scale_, mean_;
  Matrix cov_factor_;
  double horizon_ = 1e300;  // cuts with more clearance are not held
  Vector whitened_, direction_;
};

/// The posterior of a section's pointed cone, in its coordinates, for any number of rows.
TruncatedGaussian posterior_of(const Section& section);
/// That `posterior`'s mean; or the incenter, if the cone is so thin that the mean misses it.
Vector center_in(const Section& section, const TruncatedGaussian& posterior);

/// Changes the section's coordinates to those in which its posterior is round.
void make_round(Section& section);

}  // namespace cio::detail
