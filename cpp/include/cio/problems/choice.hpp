#pragma once

#include <memory>

#include "cio/problems/problem.hpp"

namespace cio {

/// A choice among listed alternatives. An action is a row index; of tied rows the first is taken.
class Choice final : public ProblemOf<Index> {
 public:
  /// A row of features per alternative.
  explicit Choice(Matrix features);
  static Choice from_sparse(const SparseMatrix& features);

  [[nodiscard]] Index dim() const;
  /// The number of alternatives.
  [[nodiscard]] Index size() const;
  [[nodiscard]] Index solve(const VectorView& cost) const override;
  void write_features(const Index& action, Vector& features) const override;
  void write_sparse_features(const Index& action, SparseVector& features) const override;
  [[nodiscard]] bool is_sparse() const override { return sparse_ != nullptr; }
  /// A sparse choice makes them dense on first use.
  [[nodiscard]] const Matrix* alternatives() const override;
  /// Null unless the choice is sparse.
  [[nodiscard]] const SparseMatrix* sparse_alternatives() const;

 private:
  struct Sparse;
  Choice() = default;
  void check(Index action) const;

  Matrix features_;
  std::shared_ptr<const Sparse> sparse_;
};

}  // namespace cio
