#pragma once

#include "cio/problems/problem.hpp"

namespace cio {

/// A choice among listed alternatives. An action is a row index; of tied rows the first is taken.
class Choice final : public ProblemOf<Index> {
 public:
  /// A row of features per alternative.
  explicit Choice(Matrix features);

  [[nodiscard]] Index dim() const { return features_.cols(); }
  [[nodiscard]] Index solve(const VectorView& cost) const override;
  void write_features(const Index& action, Vector& features) const override;
  [[nodiscard]] const Matrix* alternatives() const override { return &features_; }

 private:
  Matrix features_;
};

}  // namespace cio
