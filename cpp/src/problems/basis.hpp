#pragma once

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "cio/problems/curves.hpp"
#include "io/json.hpp"

namespace cio::detail {

/// The pieces of a broken line in one input. Each rises from 0 to 1 between two knots, less its
/// offset. Without knots there is one piece, the input itself.
struct Ramps {
  /// Knots at the quantiles of the `sample`'s values that are not NaN; none if it is constant.
  static Ramps of(const MatrixView& sample, Index input, Index pieces, bool centered);

  [[nodiscard]] Index size() const { return offsets.size(); }
  /// The lengths of the pieces, as shares of their sum.
  [[nodiscard]] Vector shares() const;
  [[nodiscard]] double range() const { return knots[size()] - knots[0]; }
  void write(double value, double* out) const;

  Index input = 0;
  Vector knots;
  Vector offsets = Vector::Zero(1);
  double deviation = 1;  ///< of the input
};

/// Successive features that make one straight line, one curve or one interaction.
struct Term {
  [[nodiscard]] bool is_pair() const { return factors.size() == 2; }
  [[nodiscard]] bool is_curve() const { return !is_pair() && size() > 1; }
  [[nodiscard]] Index size() const {
    return factors[0].size() * (is_pair() ? factors[1].size() : 1);
  }

  std::string name;
  std::vector<Ramps> factors;
  double sign = 0;  ///< that its weights have, if they must
  Index first = 0;
};

/// What Curves hold.
struct Basis {
  static const std::shared_ptr<const Basis>& of(const Curves& curves) { return curves.basis_; }
  /// Empty if `basis` is null.
  static std::optional<Curves> curves_of(std::shared_ptr<const Basis> basis);

  Basis() = default;
  explicit Basis(const Json& saved);
  [[nodiscard]] Json state() const;

  /// Throws an InputError that names the term if there are then too many features.
  void add(Term term);
  [[nodiscard]] Vector signs() const;
  /// The weights of the straight lines with these `slopes` in the inputs. Throws an InputError if
  /// a curve is not zero at zero.
  [[nodiscard]] Vector straight(const Vector& slopes) const;

  Index inputs = 0;
  Index dim = 0;
  std::vector<Term> terms;
};

/// The pieces of each feature in an interaction.
inline constexpr Index kPairPieces = 3;

}  // namespace cio::detail
