#pragma once

#include <memory>
#include <vector>

#include "support/sparse.hpp"

namespace cio::detail {

/// The features of a network's edges: shared ones, dense or sparse, and then any edge terms.
class EdgeFeatures {
 public:
  explicit EdgeFeatures(Matrix rows);
  explicit EdgeFeatures(const SparseMatrix& rows);
  [[nodiscard]] EdgeFeatures with_terms(std::vector<Index> groups) const;

  [[nodiscard]] Index edges() const;
  [[nodiscard]] Index shared() const { return rows_->lowest.size(); }
  [[nodiscard]] Index terms() const { return terms_; }
  [[nodiscard]] Index dim() const { return shared() + terms_; }
  [[nodiscard]] bool is_sparse() const { return terms_ > 0 || rows_->is_sparse; }
  /// Of each shared feature.
  [[nodiscard]] const Vector& lowest() const { return rows_->lowest; }
  [[nodiscard]] const Vector& highest() const { return rows_->highest; }

  /// Not yet raised to zero.
  [[nodiscard]] double length(Index edge, const VectorView& cost) const {
    double sum = 0;
    if (rows_->is_sparse) {
      sum = dot(rows_->sparse, edge, cost);
    } else {
      for (Index j = 0; j < shared(); ++j) sum += rows_->dense(edge, j) * cost[j];
    }
    return terms_ > 0 && groups_[edge] >= 0 ? sum + cost[shared() + groups_[edge]] : sum;
  }
  /// All of them. One that is negative only by rounding is zero, as is any with edge terms.
  [[nodiscard]] Vector lengths(const VectorView& cost) const;
  /// Whether it is plain, without a look at the edges, that none of the `lengths` is negative.
  [[nodiscard]] bool rules_out_negative(const VectorView& cost) const;

  /// The shared features of an edge.
  [[nodiscard]] SparseVector row(Index edge) const;
  /// All features, summed over these edges.
  [[nodiscard]] SparseVector sum(const std::vector<Index>& edges) const;
  /// Whether no shared feature of one edge is above that of the other.
  [[nodiscard]] bool is_at_most(Index one, Index other) const;

 private:
  struct Shared {
    Matrix dense;
    SparseMatrix sparse;
    bool is_sparse = false;
    Vector lowest, highest;
  };

  std::shared_ptr<const Shared> rows_;
  std::vector<Index> groups_;
  Index terms_ = 0;
};

}  // namespace cio::detail
