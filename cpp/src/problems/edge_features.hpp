#pragma once

#include <memory>
#include <mutex>
#include <vector>

#include "cio/problems/items.hpp"
#include "support/lazy.hpp"
#include "support/sparse.hpp"

namespace cio::detail {

class EdgeRoom;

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

  /// Without its term.
  [[nodiscard]] double shared_length(Index edge, const VectorView& cost) const {
    if (rows_->is_sparse) return dot(rows_->sparse, edge, cost);
    double sum = 0;
    for (Index j = 0; j < shared(); ++j) sum += rows_->dense(edge, j) * cost[j];
    return sum;
  }
  /// Not yet raised to zero.
  [[nodiscard]] double length(Index edge, const VectorView& cost) const {
    const double sum = shared_length(edge, cost);
    return terms_ > 0 && groups_[edge] >= 0 ? sum + cost[shared() + groups_[edge]] : sum;
  }
  /// All of them. One that is negative only by rounding is zero, as is any with edge terms.
  [[nodiscard]] Vector lengths(const VectorView& cost) const;
  /// Whether it is plain, without a look at the edges, that none of the `lengths` is negative.
  [[nodiscard]] bool rules_out_negative(const VectorView& cost) const;

  /// The term of an edge, from zero; -1 if it has none.
  [[nodiscard]] Index term_of(Index edge) const { return terms_ > 0 ? groups_[edge] : -1; }
  /// How far the weights can move from `start`. The last one that was asked for is kept.
  [[nodiscard]] std::shared_ptr<const EdgeRoom> room_about(const Vector& start) const;

  /// The edges as items without a solver. The features must be dense, and have no terms.
  [[nodiscard]] const Items& as_items() const {
    return rows_->items.get([&] { return Items(rows_->dense, nullptr); });
  }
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
    Lazy<Items> items;
  };

  std::shared_ptr<const Shared> rows_;
  std::vector<Index> groups_;
  Index terms_ = 0;
  struct LastRoom {
    std::mutex mutex;
    std::shared_ptr<const EdgeRoom> room;
  };
  std::shared_ptr<LastRoom> last_;
};

}  // namespace cio::detail
