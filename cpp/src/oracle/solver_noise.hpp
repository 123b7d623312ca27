#pragma once

#include "cio/types.hpp"
#include "io/json.hpp"

namespace cio::detail {

/// How far a solver's features scatter about the true ones, as an iterative solver's do.
///
/// A tiny difference from the expert's action may be a real cut. But an exact solver never does
/// worse than the expert under its own cost, so a tiny difference that does is noise, and then so
/// is any other of its size.
class SolverNoise {
 public:
  explicit SolverNoise(Index dim) : floor_(Vector::Zero(dim)) {}
  SolverNoise(const Json& saved, Index dim);
  [[nodiscard]] Json state() const;

  /// Takes note of the difference of a suboptimal answer, unless it is large beside the features'
  /// `sizes`. Returns whether that shows more noise than was known.
  bool note(const VectorView& difference, const Vector& sizes);
  [[nodiscard]] bool covers(const VectorView& difference) const {
    return (difference.array().abs() <= floor_.array()).all();
  }

 private:
  Vector floor_;
};

}  // namespace cio::detail
