#pragma once

#include <cstdint>
#include <memory>
#include <string>
#include <utility>
#include <vector>

#include "cio/types.hpp"

namespace cio {

namespace detail {
struct Basis;
}  // namespace detail

/// How the cost depends on one feature of an item.
enum class CurveShape : std::uint8_t {
  curved,
  increasing,
  decreasing,
  straight,
  paired,  ///< only through the pairs that it is in
};

// NOLINTBEGIN(*-member-init): they keep a shorter list of values free of warnings
struct CurveOptions {
  std::vector<CurveShape> shapes = {};  ///< one for each feature; curved by default
  std::vector<std::string> names = {};  ///< one for each feature; x0, x1 and so on by default
  Index pieces = 10;                    ///< of a curve, at most
  /// Each two of these features also get an interaction, of three by three pieces.
  std::vector<std::pair<Index, Index>> pairs = {};
  /// Of the pairs, which a summary shows as one where they are equal.
  std::vector<std::string> pair_names = {};
  /// Each curve has the mean zero over the sample. Otherwise it is zero at zero.
  bool centered = false;
};
// NOLINTEND(*-member-init)

/// Lets a cost curve in each feature of an item, as a broken line with knots at quantiles. It stays
/// linear in the weights, which are the rises of the pieces. So any solver serves, if each item is
/// transformed before any sum. Beyond the sample a curve goes on with its mean slope.
///
/// A value that is NaN says that the item lacks the feature, which then adds nothing to its cost.
class Curves {
 public:
  /// `sample` has a row for each item. Throws an InputError if a curved feature is constant in it.
  explicit Curves(const MatrixView& sample, const CurveOptions& options = {});
  static Curves from_json(const std::string& text);
  [[nodiscard]] std::string to_json() const;

  /// The number of features before and after the transform.
  [[nodiscard]] Index inputs() const;
  [[nodiscard]] Index dim() const;
  /// Of those after it.
  [[nodiscard]] std::vector<std::string> feature_names() const;
  [[nodiscard]] Matrix transform(const MatrixView& items) const;

 private:
  friend struct detail::Basis;
  Curves() = default;

  std::shared_ptr<const detail::Basis> basis_;
};

/// A fitted curve at its knots, on the scale of the estimate's intervals. Only differences along it
/// have a meaning, so its mean over the knots is zero.
struct Curve {
  Vector knots, values, lower, upper;
};

}  // namespace cio
