#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "estimators/options.hpp"
#include "geometry/prior_geometry.hpp"
#include "problems/basis.hpp"

namespace cio::detail {

/// R with R R' the correlations of the errors in `dim` weights. Those of the pieces of a curve in
/// the `basis`, which may be null, are alike.
Matrix swings_of(const Basis* basis, Index dim);
/// For each term but an interaction, a row of `dim` weights that make it a straight line, which
/// rises by about one over its feature's spread. They are multiplied by their `scale`.
Matrix lines_of(const Basis* basis, const Vector& scale);

/// A Gaussian prior on the coefficients times their scales, whose strengths are learned from the
/// log.
class Penalty {
 public:
  /// A fixed one about zero, with these precisions.
  explicit Penalty(Vector ridge);
  /// A fixed one with this `mean` and `precision`.
  static Penalty gaussian(const Vector& mean, Matrix precision);
  /// One that draws each weight toward zero, and each curve of the `basis`, which may be null,
  /// toward a straight line.
  static Penalty learned(const Basis* basis, const Vector& scale);
  /// One that draws the coefficients toward a positive multiple of the prior's cost, and
  /// keeps a curve's departure from it smooth.
  static Penalty around(const Anchor& anchor, const Vector& scale, const Basis* basis,
                        double spread);

  [[nodiscard]] bool learns() const { return !blocks_.empty() && !blocks_[0].components.empty(); }
  [[nodiscard]] const Vector& center() const { return center_; }
  /// Minus the log density, up to a constant, and its gradient.
  [[nodiscard]] double value(const Vector& scaled) const;
  [[nodiscard]] Vector gradient(const Vector& scaled) const;
  /// Adds its precision to a matrix, this many times.
  void add_to(Matrix& information, double times = 1) const;

  /// One step on the strengths, from a posterior's `mean` and R with R'R its covariance. Returns
  /// how far they moved: the mean change of their logarithms.
  double learn(const Vector& mean, const Matrix& cov_factor);

 private:
  enum class Family : std::uint8_t { line, swing, kink, pair, spread };
  // A part of a block's covariance: `shape` times `strength`.
  struct Component {
    Family family;
    Matrix shape;
    double strength;
    double square = 0;   // of the part of the coefficients that it accounts for
    double freedom = 0;  // the number of parameters that the log determines in it
  };
  struct Block {
    Index first;
    std::vector<Component> components;
    Matrix precision;
  };
  // The prior's cost at unit length, and each weight's deviation in those units.
  struct Target {
    Vector cost, deviations, log_deviations;
    Matrix correlations;
    Vector ratios;  // under a factor: of each weight to the prior's, so far
    double length = 1;
  };

  void add_term(const Term& term, const Vector& scale);
  double follow(Target& target, const Vector& mean, const Vector& pull, const Matrix& explained);
  double pool(Family family);
  void invert();

  Vector ridge_, center_;
  std::vector<Block> blocks_;
  std::optional<Target> target_;
  double first_variance_ = 0;  // of a spread that is learned
};

/// That of a `prior` around a cost; else a learned one if it `learns`; else none.
std::optional<Penalty> penalty_for(const Prior& prior, const Basis* basis, const Vector& scale,
                                   bool learns, double spread = kPenalty.first_spread);

}  // namespace cio::detail
